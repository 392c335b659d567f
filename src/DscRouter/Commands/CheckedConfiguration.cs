using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing;

namespace DscRouter.Commands;

/// <summary>A configuration file, read and compiled. It has either a snapshot and perhaps warnings, or errors.</summary>
internal sealed record CheckedConfiguration(
    RoutingSnapshot? Snapshot, IReadOnlyList<SourceError> Errors, IReadOnlyList<SourceError> Warnings)
{
    public static CheckedConfiguration Load(string path) => Of(ConfigurationFile.Load(path));

    public static CheckedConfiguration BuiltIn()
    {
        const string Name = "loopback.yaml";
        using var reader = new StreamReader(typeof(CheckedConfiguration).Assembly.GetManifestResourceStream(Name)!);
        return Of(ConfigurationFile.Parse(reader.ReadToEnd(), Name));
    }

    public void PrintFindings()
    {
        foreach (var error in Errors.Concat(Warnings.Select(warning => warning with { Message = $"warning: {warning.Message}" })))
        {
            Console.Error.WriteLine(error);
        }
    }

    private static CheckedConfiguration Of(ConfigurationFile file)
    {
        var problems = new Problems();
        var snapshot = file.Model is null ? null : RoutingSnapshot.Compile(file.Model.Diameter, problems);
        var errors = file.ErrorsWith(problems);
        return errors.Count == 0 ? new(snapshot, [], file.ErrorsWith(problems.Warnings)) : new(null, errors, []);
    }
}
