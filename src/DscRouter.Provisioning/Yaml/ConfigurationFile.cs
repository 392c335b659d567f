using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Provisioning.Yaml;

/// <summary>A configuration read from YAML. Bad input never throws: it is reported by <see cref="ErrorsWith"/>.</summary>
internal sealed class ConfigurationFile
{
    private readonly YamlDocument _document;

    private ConfigurationFile(YamlDocument document) => _document = document;

    /// <summary>As much as could be read, so that validation can go on; null if the file is unreadable or not YAML.</summary>
    public Configuration? Model => (Configuration?)_document.Message;

    /// <summary>Reads a file or a pipe.</summary>
    public static ConfigurationFile Load(string path) => new(YamlDocument.Load(Configuration.Descriptor, path));

    /// <inheritdoc cref="YamlDocument.Parse"/>
    public static ConfigurationFile Parse(string text, string name, string? folder = null) =>
        new(YamlDocument.Parse(Configuration.Descriptor, text, name, folder));

    /// <summary>The errors of reading and the problems found in this very <see cref="Model"/>, in the order of lines.</summary>
    public IReadOnlyList<SourceError> ErrorsWith(Problems problems) => _document.ErrorsWith(problems);
}
