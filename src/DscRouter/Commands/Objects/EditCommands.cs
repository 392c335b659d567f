using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Client;
using Grpc.Core;

namespace DscRouter.Commands.Objects;

/// <summary><c>dsc-router set</c>, <c>delete</c>, <c>activate</c> and <c>deactivate</c>.</summary>
internal static class EditCommands
{
    public static Command Set()
    {
        var words = ObjectWords.Argument(
            "PATH field=value", "An object and its new values, with lists and objects in YAML's brackets. \"field=\" clears one.");
        return new Command("set", "Change fields of an object.") { words }
            .AsChange((invocation, options) => SetAsync(invocation, options, ObjectWords.Read(invocation.Get(words), hasAssignments: true)))
            .WithExamples(
                "set tables/by-imsi/records/00101 next=hss",
                "set table by-imsi default.next=dsc_error3002 no_avp=",
                "set node edge 'accept_hosts=*.home.example,*.visited.example' --confirm-within 60s");
    }

    public static Command Delete() => ByPath("delete", "Remove an object that nothing uses.", (router, path, options) =>
            router.Provisioning.DeleteObjectAsync(new() { Path = path, Options = options }))
        .WithExamples("delete peer hss3", "delete tables/by-imsi/records/00102");

    public static Command Activate() =>
        ByPath("activate", "Put a node, listener, peer, connection or server pool into service.", (router, path, options) =>
                router.Operations.ActivateAsync(new() { Path = path, Options = options }))
            .WithExamples("activate peer hss1");

    public static Command Deactivate() =>
        ByPath("deactivate", "Take a node, listener, peer, connection or server pool out of service.", (router, path, options) =>
                router.Operations.DeactivateAsync(new() { Path = path, Options = options }))
            .WithExamples("deactivate peer hss1 --comment Upgrade", "deactivate listener 127.0.0.1:3868 --mode abort");

    private static Command ByPath(
        string name, string description, Func<AdminClient, string, ChangeOptions, AsyncUnaryCall<ChangeResult>> call)
    {
        var words = ObjectWords.Argument("PATH", "The object, with spaces or slashes between the words.");
        return new Command(name, description) { words }.AsChange(async (invocation, options) =>
        {
            var path = ObjectWords.Read(invocation.Get(words), hasAssignments: false).Text;
            invocation.Report(options, await call(invocation.Router, path, options));
        });
    }

    private static async Task SetAsync(Invocation invocation, ChangeOptions options, ObjectWords words)
    {
        var kind = words.Path.Kind;
        var values = words.Assignments.Length > 0
            ? new FieldAssignments(kind, words.Assignments)
            : throw CommandException.Invalid(
                $"set needs field=value after the path. A {kind.Noun} has: {string.Join(", ", kind.Fields.Select(field => field.Name))}.");
        var request = new UpdateObjectRequest
        {
            Path = words.Text,
            Object = kind.Wrap(values.Object),
            UpdateMask = new() { Paths = { values.Mask } },
            Options = options,
        };
        invocation.Report(options, await invocation.Router.Provisioning.UpdateObjectAsync(request));
    }
}
