using System.Text.RegularExpressions;
using DscRouter.Api.V1;
using Google.Protobuf.Reflection;

namespace DscRouter.Api.Tests;

/// <summary>The descriptors of <c>dsc.v1</c>, with the comments that the compiled ones lack.</summary>
internal static class Protos
{
    private static readonly Dictionary<string, string> Comments = ReadComments();

    public static IEnumerable<FileDescriptor> Files => typeof(Configuration).Assembly.GetExportedTypes()
        .Where(type => type.Name.EndsWith("Reflection", StringComparison.Ordinal))
        .Select(type => (FileDescriptor)type.GetProperty("Descriptor").GetValue(null)).OrderBy(file => file.Name);

    public static IEnumerable<IDescriptor> Declarations => Files.SelectMany(file => (IDescriptor[])
    [
        .. file.MessageTypes, .. file.MessageTypes.SelectMany(message => message.Fields.InDeclarationOrder()),
        .. file.EnumTypes, .. file.EnumTypes.SelectMany(type => type.Values),
        .. file.Services, .. file.Services.SelectMany(service => service.Methods),
    ]);

    public static string CommentOf(IDescriptor declaration) => Comments.GetValueOrDefault(declaration.FullName, "");

    /// <summary>Compares a generated file with the committed one or, with DSC_TESTS_UPDATE=1, writes it.</summary>
    public static void AssertCurrent(string path, string expected)
    {
        var file = Path.Combine(Prerequisite.RepositoryRoot, path);
        if (Environment.GetEnvironmentVariable("DSC_TESTS_UPDATE") == "1")
        {
            File.WriteAllText(file, expected);
        }

        Assert.True(File.ReadAllText(file) == expected, $"{path} is stale. Run: DSC_TESTS_UPDATE=1 dotnet test tests/DscRouter.Api.Tests");
    }

    private static Dictionary<string, string> ReadComments()
    {
        var comments = new Dictionary<string, string>();
        var (scope, pending) = ("", new List<string>());
        foreach (var line in Directory.GetFiles(Path.Combine(Prerequisite.RepositoryRoot, "proto", "dsc", "v1")).SelectMany(File.ReadLines))
        {
            if (line.TrimStart().StartsWith("//", StringComparison.Ordinal))
            {
                pending.Add(line.Trim()[2..].Trim());
                continue;
            }

            var top = Regex.Match(line, @"^(?:message|enum|service|extend) ([\w.]+)");
            var member = Regex.Match(line, @"^\s+(?:rpc (?<name>\w+)|.*?(?<name>\w+) = \d+)");
            scope = top.Success ? $"dsc.v1.{top.Groups[1]}" : scope;
            if (top.Success || member.Success)
            {
                comments[top.Success ? scope : $"{scope}.{member.Groups["name"]}"] = string.Join(' ', pending.Where(text => text != ""));
            }

            pending.Clear();
        }

        return comments;
    }
}
