using System.CommandLine;
using DscRouter.Api.V1;

namespace DscRouter.Commands;

/// <summary>The options that make a command read another version of the configuration than the live one.</summary>
internal static class VersionOptions
{
    public static readonly Option<string> Workspace = CommandSetup.Text("--workspace", "NAME", "Use this workspace, not what is live.");
    public static readonly Option<ulong?> Revision = CommandSetup.Number("--revision", "Use this revision, not what is live.");

    /// <returns>Null for the live version.</returns>
    public static Source? Read(Invocation invocation)
    {
        invocation.AllowOneOf(Workspace, Revision);
        return invocation.WorkspaceIn(Workspace) is { Length: > 0 } name ? new Source { Workspace = name }
            : invocation.Get(Revision) is { } number ? new Source { Revision = number }
            : null;
    }
}
