using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using DscRouter.Routing;
using DscRouter.Routing.Lifecycle;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Microsoft.Extensions.Logging;

namespace DscRouter.Provisioning.Revisions;

/// <summary>The newest revision.</summary>
/// <param name="Revision">0 for the built-in configuration of an empty store, which is not stored until it is changed.</param>
/// <param name="Routing">Null until the router has started.</param>
internal sealed record Head(ulong Revision, ModelTree Tree, RoutingSnapshot? Routing, Confirmation? Confirmation)
{
    public Configuration Model => Tree.Model;

    /// <summary>Whether an older revision runs in its place, because the rollback to that one could not be stored yet.</summary>
    public bool IsSetAside { get; init; }

    public ModelTree? StoredTree => Revision == 0 ? null : Tree;

    public ChangeResult Result() => new() { Revision = Revision, ConfirmBy = Confirmation?.Due.ToTimestamp() };
}

/// <summary>A change on its way to being a revision.</summary>
internal sealed record Commit(Edit Edit, ChangeOptions Options, Caller Caller)
{
    /// <summary>What the revision then waits for. Null ends any wait.</summary>
    public Confirmation? Confirmation { get; init; }

    /// <summary>A stored tree that has more in common with the change than the live one has.</summary>
    public ModelTree? Basis { get; init; }

    /// <summary>Another write that stands or falls with it.</summary>
    public Action? AlsoWrite { get; init; }
}

/// <summary>
/// Keeps the store and the running agent on the same revision. All that can fail is tried before the write, and nothing takes
/// effect until after it. One thread at a time may change it.
/// </summary>
internal sealed partial class LiveConfiguration
{
    private const int DifferencesInSummary = 3;

    private readonly Store _store;
    private readonly DiameterAgent _agent;
    private readonly ILogger _log;
    private readonly TimeProvider _time;
    private volatile Head _head;

    public LiveConfiguration(Store store, DiameterAgent agent, Configuration builtIn, ILogger log, TimeProvider time)
    {
        (_store, _agent, _log, _time) = (store, agent, log, time);
        _head = store.Revisions.Revisions(ulong.MaxValue, 1) is [var (revision, root)]
            ? new Head(revision.Number, store.Revisions.Load(root), null, store.Revisions.Confirmation)
            : new Head(0, ModelTree.Cut(builtIn, null, []), null, null);
    }

    public Head Head => _head;

    /// <summary>What the configuration file held when it was last read. A commit of just that puts the file in force.</summary>
    public PieceId? File { get; set; }

    public static string Summarise(Configuration before, Edit edit) =>
        new ModelDifferences(before, edit.Model, DifferencesInSummary) is var differences
            && differences.Count > DifferencesInSummary && edit.Path.Length > 0
            ? $"{differences.Count} changes in {edit.Path.Printable()}"
            : differences.Summary;

    /// <summary>A commit that changes nothing makes no revision, but still reads the certificates again.</summary>
    public ChangeResult Make(Commit commit)
    {
        var head = _head;
        var pieces = new List<StoredPiece>();
        var tree = ModelTree.Cut(commit.Edit.Model, commit.Basis ?? head.StoredTree, pieces);
        var isFirstFile = head is { Revision: 0, Routing: null } && tree.Id == File;
        var isChange = tree.Id != head.Tree.Id || isFirstFile;
        var compilation = new Compilation(isChange ? tree.Model : head.Model, head.Routing);
        compilation.RequireNoNewErrors(commit.Edit, known: []);

        var summary = isFirstFile ? "the first configuration" : Summarise(head.Model, commit.Edit with { Model = compilation.Model });
        if (!commit.Options.DryRun)
        {
            using var change = Prepare(compilation);
            var next = isChange ? Write(commit, tree, pieces, summary) : WriteUnchanged(commit);
            change.Apply(commit.Options.StopMode);
            _head = next with { Routing = compilation.Routing, IsSetAside = false };
            if (isChange)
            {
                Committed(_log, next.Revision, commit.Caller.Name, summary);
            }
        }

        var result = _head.Result();
        (result.Changed, result.Summary, result.Path) = (isChange, summary, commit.Edit.Path);
        result.Warnings.Add(compilation.Warnings);
        return result;
    }

    /// <summary>Puts a model in force without storing it.</summary>
    public void Run(Configuration model)
    {
        var compilation = new Compilation(model, _head.Routing);
        if (!compilation.IsValid)
        {
            throw RefusalException.Of(Code.FailedPrecondition, "the stored configuration cannot run", compilation.Errors);
        }

        using var change = Prepare(compilation);
        change.Apply(StopMode.Quiesce);
        _head = _head with { Routing = compilation.Routing, IsSetAside = !ReferenceEquals(model, _head.Model) };
    }

    public void Confirm(Caller caller)
    {
        _store.Write(caller, $"confirmed revision {_head.Revision}", () => _store.Revisions.Confirmation = null);
        _head = _head with { Confirmation = null };
        Confirmed(_log, _head.Revision, caller.Name);
    }

    [LoggerMessage(LogLevel.Information, "revision {Revision} by {Author} is live: {Summary}")]
    private static partial void Committed(ILogger logger, ulong revision, string author, string summary);

    [LoggerMessage(LogLevel.Information, "revision {Revision} is confirmed by {Author}")]
    private static partial void Confirmed(ILogger logger, ulong revision, string author);

    private AgentChange Prepare(Compilation compilation)
    {
        try
        {
            return _agent.Prepare(compilation.Routing!);
        }
        catch (IOException failure)
        {
            var problems = new Problems();
            problems.Add(failure.Data[ListenerPlan.Culprit] as Place? ?? new(new Listener(), Listener.PortFieldNumber), failure.Message);
            throw new RefusalException(Code.FailedPrecondition, failure.Message, Findings.Of(problems, compilation.Model));
        }
    }

    private Head Write(Commit commit, ModelTree tree, List<StoredPiece> pieces, string summary)
    {
        // Once the built-in configuration has run, it is where a rollback of the first change must lead.
        var keepsBuiltIn = _head is { Revision: 0, Routing: not null };
        var number = _head.Revision + (keepsBuiltIn ? 2UL : 1UL);
        var confirmation = commit.Confirmation is { Restore: 0 } ? commit.Confirmation with { Restore = 1 } : commit.Confirmation;
        var now = _time.GetUtcNow().ToTimestamp();
        _store.Write(commit.Caller, $"revision {number}: {summary}", () =>
        {
            if (keepsBuiltIn)
            {
                var builtIn = new Revision { Number = 1, Time = now, Author = Caller.RouterName, Summary = "the built-in configuration" };
                _store.Revisions.Add(builtIn, ModelTree.Cut(_head.Model, null, pieces).Id);
            }

            var (author, comment) = (commit.Caller.Name, commit.Options.Comment);
            _store.Revisions.Add(pieces);
            _store.Revisions.Confirmation = confirmation;
            _store.Revisions.Add(
                new Revision { Number = number, Time = now, Author = author, Comment = comment, Summary = summary }, tree.Id);
            WriteTheRest(commit, tree.Id, number);
        });
        return new Head(number, tree, null, confirmation);
    }

    // It can end or lengthen a wait, but there is nothing new to start one for.
    private Head WriteUnchanged(Commit commit)
    {
        var confirmation = _head.Confirmation is null ? null : commit.Confirmation;
        if (confirmation != _head.Confirmation || PutsFileInForce(commit, _head.Tree.Id, _head.Revision) || commit.AlsoWrite is not null)
        {
            _store.Write(commit.Caller, $"no change to revision {_head.Revision}", () =>
            {
                _store.Revisions.Confirmation = confirmation;
                WriteTheRest(commit, _head.Tree.Id, _head.Revision);
            });
        }

        return _head with { Confirmation = confirmation };
    }

    // Another caller's commit does so only when it settles a conflict. A rollback to what the file once held does not.
    private bool PutsFileInForce(Commit commit, PieceId root, ulong revision) =>
        root == File && revision > 0 && _store.Revisions.LastFile is var last
        && (commit.Caller.Name == Caller.FileName ? last != new FileInForce(root, revision) : last?.Root != root);

    private void WriteTheRest(Commit commit, PieceId root, ulong revision)
    {
        if (PutsFileInForce(commit, root, revision))
        {
            _store.Revisions.SetLastFile(new FileInForce(root, revision));
        }

        commit.AlsoWrite?.Invoke();
    }
}
