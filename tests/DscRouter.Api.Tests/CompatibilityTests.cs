using DscRouter.Api.V1;
using Google.Api;
using Google.Protobuf.Reflection;

namespace DscRouter.Api.Tests;

public class CompatibilityTests
{
    private const string Snapshot = "tests/DscRouter.Api.Tests/descriptors.txt";

    // Updating the snapshot only adds lines, so a break cannot be regenerated away.
    [Fact]
    public void Nothing_in_the_descriptor_snapshot_is_removed_or_changed_and_nothing_is_missing_from_it()
    {
        var current = Protos.Declarations.Select(Describe).Order(StringComparer.Ordinal).ToList();
        Assert.Empty(File.ReadLines(Path.Combine(Prerequisite.RepositoryRoot, Snapshot)).Except(current));
        Protos.AssertCurrent(Snapshot, string.Concat(current.Select(line => $"{line}\n")));
    }

    [Fact]
    public void Every_message_field_value_and_method_has_a_comment() =>
        Assert.Empty(Protos.Declarations.Where(declaration => Protos.CommentOf(declaration) == "")
            .Select(declaration => declaration.FullName));

    private static string Describe(IDescriptor declaration) => $"{declaration.FullName} " + declaration switch
    {
        FieldDescriptor field => $"= {field.FieldNumber} {Shape(field)}{TypeOf(field)}"
            + (field.GetOptions()?.GetExtension(OptionsExtensions.ObjectKey) == true ? " key" : ""),
        EnumValueDescriptor value => $"= {value.Number}",
        MethodDescriptor method => $"({(method.IsClientStreaming ? "stream " : "")}{method.InputType.Name}) "
            + $"({(method.IsServerStreaming ? "stream " : "")}{method.OutputType.Name}) "
            + $"{method.GetOptions().GetExtension(OptionsExtensions.RequiredRole)}"
            + $" {method.GetOptions().GetExtension(AnnotationsExtensions.Http)}".TrimEnd(),
        _ => $"in {declaration.File.Name}",
    };

    private static string Shape(FieldDescriptor field) =>
        field.IsMap ? "" : field.IsRepeated ? "repeated " : field.RealContainingOneof is { } oneof ? $"oneof {oneof.Name} "
        : field.ContainingOneof is not null ? "optional " : "";

    private static string TypeOf(FieldDescriptor field) => field.FieldType switch
    {
        _ when field.IsMap => $"map<{TypeOf(field.MessageType.Fields[1])}, {TypeOf(field.MessageType.Fields[2])}>",
        FieldType.Message => field.MessageType.FullName,
        FieldType.Enum => field.EnumType.FullName,
        var scalar => $"{scalar}".ToLowerInvariant(),
    };
}
