using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf.Collections;
using Google.Rpc;

namespace DscRouter.Provisioning.Revisions;

/// <summary>
/// Relates the file in <c>--config</c> to the store, which holds the truth. A changed file becomes a revision only if that
/// undoes nothing that was committed since the file was last in force.
/// </summary>
internal sealed class FileKeeper(string path, Provisioner provisioner, Store store)
{
    private volatile Trouble? _trouble;

    /// <summary>Reads the file, and commits it if it should be. The refusal of an invalid one is its errors, a line each.</summary>
    /// <param name="overwrite">Commit it whatever else has been committed.</param>
    /// <returns>Its warnings, if it is in force.</returns>
    public IReadOnlyList<SourceError> Read(string occasion, bool overwrite = false)
    {
        var file = ConfigurationFile.Load(path);
        try
        {
            if (file.ErrorsWith(new Problems()).Count > 0)
            {
                throw Invalid(file, file.Model is null ? new Problems() : new Compilation(file.Model).Problems);
            }

            var id = ModelTree.Cut(file.Model!, null, []).Id;
            var warnings = provisioner.InTurn(live => Settle(live, file.Model!, id, new Caller(Caller.FileName, occasion), overwrite));
            return file.ErrorsWith(Findings.ToProblems(warnings, file.Model!));
        }
        catch (RefusalException refusal)
        {
            var located = refusal is { Code: Code.InvalidArgument, Findings.Count: > 0 }
                ? Invalid(file, Findings.ToProblems(refusal.Findings, file.Model!))
                : refusal;
            var first = located.Message.Split('\n')[0];
            _trouble = new Trouble("file_refused", $"the file is not in force. Send SIGHUP again once this is mended: {first}", null);

            // A store that cannot be written must not keep what it holds from running.
            return refusal.Code is Code.ResourceExhausted or Code.Unavailable && provisioner.Head.Revision > 0 ? [] : throw located;
        }
    }

    public IEnumerable<Alarm> Alarms()
    {
        if (_trouble is { SettledBy: { } id } && id == provisioner.Head.Tree.Id)
        {
            _trouble = null;
        }

        return _trouble is var (kind, message, _)
            ? [new Alarm { Kind = kind, Subject = path.Printable(), Severity = Severity.Major, Message = message }]
            : [];
    }

    private static RefusalException Invalid(ConfigurationFile file, Problems problems) =>
        new(Code.InvalidArgument, string.Join('\n', file.ErrorsWith(problems)));

    private RepeatedField<Finding> Settle(LiveConfiguration live, Configuration model, PieceId id, Caller caller, bool overwrite)
    {
        var (head, last, fullPath) = (live.Head, store.Revisions.LastFile, Path.GetFullPath(path));
        live.File = id;
        _trouble = null;
        if (head.IsSetAside && !overwrite)
        {
            throw new RefusalException(Code.Unavailable, "the file is not read until the store can take the pending rollback.");
        }

        var undoesNothing = last?.Revision == head.Revision && head.Confirmation is null;
        if (overwrite || head.Revision == 0 || id == head.Tree.Id || (id != last?.Root && undoesNothing))
        {
            var options = new ChangeOptions { Comment = $"read from {fullPath.Printable()}" };
            var edit = new Edit(id == head.Tree.Id && head.Revision > 0 ? head.Model : model);
            return live.Make(new Commit(edit, options, caller) { Confirmation = overwrite ? null : head.Confirmation }).Warnings;
        }

        if (id != last?.Root)
        {
            new Compilation(model).RequireNoNewErrors(new Edit(model), known: []);
            _trouble = new Trouble(
                "file_conflict",
                "both the file and the store have changed, so the stored revision runs. To use the file, run: "
                + $"dsc-router config apply {fullPath.Quoted()}. To keep what runs, write dsc-router config show to it and send SIGHUP.",
                id);
        }

        return [];
    }

    /// <param name="SettledBy">The configuration whose going live ends it.</param>
    private sealed record Trouble(string Kind, string Message, PieceId? SettledBy);
}
