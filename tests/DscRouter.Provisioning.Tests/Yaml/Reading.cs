using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;

namespace DscRouter.Provisioning.Tests.Yaml;

/// <summary>Reads small pieces of YAML as one type of message.</summary>
internal static class Reading
{
    public static T Valid<T>(string text, string folder = null)
        where T : IMessage, new()
    {
        var document = YamlDocument.Parse(new T().Descriptor, text, "edge.yaml", folder);
        Assert.Empty(document.ErrorsWith(new Problems()));
        return (T)document.Message;
    }

    /// <summary>Each error as its line and its message.</summary>
    public static string[] Errors<T>(string text)
        where T : IMessage, new() =>
        Brief(YamlDocument.Parse(new T().Descriptor, text, "edge.yaml").ErrorsWith(new Problems()));

    public static string Error<T>(string text)
        where T : IMessage, new() => Assert.Single(Errors<T>(text));

    public static string[] Errors(this ConfigurationFile file, Problems problems = null) =>
        Brief(file.ErrorsWith(problems ?? new Problems()));

    public static DiameterConfiguration Diameter(this ConfigurationFile file)
    {
        Assert.Empty(file.Errors());
        return file.Model.Diameter;
    }

    private static string[] Brief(IEnumerable<SourceError> errors) =>
        [.. errors.Select(error => $"{error.Line}: {error.Message}")];
}
