using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Client;
using DscRouter.Output;
using DscRouter.Provisioning.Objects;
using Google.Protobuf.Reflection;
using Grpc.Core;

namespace DscRouter.Commands.Objects;

/// <summary><c>dsc-router add</c>.</summary>
internal static class AddCommand
{
    private const int ObjectsInPart = 4000;

    private static readonly Argument<string[]> Words = ObjectWords.Argument(
        "PATH [KEY] field=value", "A list, the new object's name, and its values. Lists and objects are written in YAML's brackets.");

    private static readonly Option<string> File = CommandSetup.Text("--file", "FILE", "Add all objects of this YAML list, as one change.");
    private static readonly Option<bool> Merge = CommandSetup.Flag("--merge", "With --file, replace the objects whose keys it repeats.");
    private static readonly Option<bool> Replace = CommandSetup.Flag("--replace", "With --file, remove all that the list has.");

    public static Command Create() => new Command("add", "Add an object to a list, or many from a file.") { Words, File, Merge, Replace }
        .AsChange(AddAsync)
        .WithExamples(
            "add peer hss3 host=hss3.home.example 'connections=[{address: 192.0.2.3, port: 3868}]'",
            "add tables/by-imsi/records value=00102 next=hss",
            "add tables/by-imsi/records --file subscribers.yaml --merge");

    private static async Task AddAsync(Invocation invocation, ChangeOptions options)
    {
        invocation.AllowOneOf(Merge, Replace);
        var words = ObjectWords.Read(invocation.Get(Words), hasAssignments: true);
        var mode = invocation.Get(Merge) ? ImportMode.Merge : invocation.Get(Replace) ? ImportMode.Replace : ImportMode.Add;
        var result = (words.Path, invocation.Get(File)) switch
        {
            ({ Field: not { IsRepeated: true } }, _) =>
                throw CommandException.Invalid("add needs the path of a list, such as peers. Give a single object its values with set."),
            (_, null) when mode != ImportMode.Add => throw CommandException.Invalid("--merge and --replace need --file."),
            (_, null) => await invocation.Router.Provisioning.CreateObjectAsync(Creation(words, options)),
            ({ IsList: true, Field: { } list }, { } file) when words.Assignments.Length == 0 => await ImportAsync(
                invocation.Router, new() { Path = words.Text, Mode = mode, Options = options }, new ObjectListFile(file, list)),
            _ => throw CommandException.Invalid("with --file, give only the path of the list. The keys and values come from the file."),
        };
        invocation.Report(options, result);
    }

    private static CreateObjectRequest Creation(ObjectWords words, ChangeOptions options)
    {
        var kind = words.Path.Kind;
        if (!words.Path.IsList)
        {
            var key = $"{KeyField(kind).Name}={ObjectKeys.Unescape(words.Segments[^1])}";
            words = new ObjectWords(words.Segments[..^1], [key, .. words.Assignments]);
        }

        return new() { Path = words.Text, Object = kind.Wrap(new FieldAssignments(kind, words.Assignments).Object), Options = options };
    }

    private static FieldDescriptor KeyField(ObjectKind kind) => kind.Type.FindFieldByName("name")
        ?? kind.Fields.FirstOrDefault(field => field.GetOptions()?.GetExtension(OptionsExtensions.ObjectKey) == true)
        ?? throw CommandException.Invalid($"a {kind.Noun} has no name. End the path at its list.");

    // The router changes nothing until the stream is completed, so leaving it early calls the import off.
    private static async Task<ChangeResult> ImportAsync(AdminClient router, ImportObjectsRequest first, ObjectListFile file)
    {
        Progress.Show("Reading the file");
        using var call = router.Provisioning.ImportObjects();
        try
        {
            var (sending, count) = (call.RequestStream.WriteAsync(first), 0L);
            foreach (var part in file.Objects().Chunk(ObjectsInPart))
            {
                await sending;
                sending = call.RequestStream.WriteAsync(new ImportObjectsRequest { Objects = { part } });
                Progress.Show($"Sent {Wording.Count(count += part.Length, "object")}");
            }

            await sending;
            await call.RequestStream.CompleteAsync();
            Progress.Show($"Checking and storing {Wording.Count(count, "object")}");
            return await call.ResponseAsync;
        }
        catch (RpcException refusal) when (refusal.StatusCode == StatusCode.InvalidArgument
            && file.Locate(refusal.Findings()) is [_, ..] errors)
        {
            var rest = errors.Count > 1 ? "These are the first errors that the router found, and nothing" : "Nothing";
            throw new CommandException(ExitCode.Invalid, [.. errors.Select(error => $"{error}"), $"{rest} was added."]);
        }
    }
}
