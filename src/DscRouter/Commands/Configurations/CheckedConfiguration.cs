using DscRouter.Api.Validation;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing;

namespace DscRouter.Commands.Configurations;

/// <summary>A configuration file, read and compiled. It has either a snapshot and perhaps warnings, or errors.</summary>
internal sealed record CheckedConfiguration(
    RoutingSnapshot? Snapshot, IReadOnlyList<SourceError> Errors, IReadOnlyList<SourceError> Warnings)
{
    public static CheckedConfiguration Load(string path) => Of(ConfigurationFile.Load(path));

    private static CheckedConfiguration Of(ConfigurationFile file)
    {
        var compilation = file.Model is null ? null : new Compilation(file.Model);
        var (snapshot, problems) = (compilation?.Routing, compilation?.Problems ?? new Problems());
        var errors = file.ErrorsWith(problems);
        return errors.Count == 0 ? new(snapshot, [], file.ErrorsWith(problems.Warnings)) : new(null, errors, []);
    }
}
