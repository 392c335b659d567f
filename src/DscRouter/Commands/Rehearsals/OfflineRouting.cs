using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing;

namespace DscRouter.Commands.Rehearsals;

/// <summary>Compiles a configuration in this process, to ask it about requests.</summary>
internal static class OfflineRouting
{
    /// <summary>A broken route test is only a warning here, since finding out why it breaks is what these commands are for.</summary>
    public static RoutingSnapshot FromFile(string path)
    {
        Progress.Show("Reading the configuration");
        var file = ConfigurationFile.Load(path);
        var compilation = file.Model is null ? null : new Compilation(file.Model);
        var errors = file.ErrorsWith(compilation?.Problems ?? new Problems());
        if (compilation?.Routing is not { } snapshot || file.ErrorsWith(new Problems()).Count > 0)
        {
            throw CommandException.InFile(errors);
        }

        foreach (var error in errors)
        {
            Terminal.Message($"{error with { Message = $"warning: {error.Message}" }}");
        }

        return snapshot;
    }

    public static async Task<(RoutingSnapshot Snapshot, ulong Revision)> FromRouterAsync(Invocation invocation)
    {
        Progress.Show("Reading the router's configuration");
        var live = await invocation.Router.Provisioning.GetConfigurationAsync(new());
        var model = live.Configuration.Diameter ?? new DiameterConfiguration();
        RemoveTransports(model);
        var problems = new Problems();
        return RoutingSnapshot.Compile(model, problems) is { } snapshot
            ? (snapshot, live.Revision)
            : throw CommandException.Failed(
                $"the router's configuration cannot be used here: {problems.Kept[0].Message} Save it with \"config show\", "
                + "mend the copy, and name that with --against.");
    }

    // They take no part in a decision, and their keys are not for whoever runs this to read.
    private static void RemoveTransports(DiameterConfiguration model)
    {
        model.TlsProfiles.Clear();
        foreach (var node in model.Nodes)
        {
            node.Listeners.Clear();
            foreach (var peer in node.Peers)
            {
                peer.Connections.Clear();
                peer.RequireTls = false;
            }
        }
    }
}
