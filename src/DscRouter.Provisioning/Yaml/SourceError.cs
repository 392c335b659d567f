using DscRouter.Api.Validation;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Something wrong at a line of a file, counted from 1. Line 0 means the file as a whole.</summary>
internal sealed record SourceError(string File, int Line, string Message)
{
    public override string ToString() => Line == 0 ? $"{File.Printable()}: {Message}" : $"{File.Printable()}:{Line}: {Message}";
}
