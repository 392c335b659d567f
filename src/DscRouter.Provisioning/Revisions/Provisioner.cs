using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using Google.Rpc;

namespace DscRouter.Provisioning.Revisions;

/// <summary>
/// The one door for changes to a running router, whoever asks for them. Any thread may call it: changes take turns, and reading
/// waits for none. Its methods block, and throw refusals.
/// </summary>
internal sealed class Provisioner : IDisposable
{
    private const int LongestComment = 1000;

    private readonly Lock _gate = new();
    private readonly Store _store;
    private readonly LiveConfiguration _live;
    private readonly TimeProvider _time;
    private readonly ConfirmationTimer _timer;
    private volatile ModelTree? _lastRead;
    private volatile string? _rollbackFailure;
    private bool _isClosed;

    public Provisioner(Store store, LiveConfiguration live, TimeProvider time)
    {
        (_store, _live, _time) = (store, live, time);
        Workspaces = new Workspaces(store, time);
        _timer = new ConfirmationTimer(time, OnTimer);
    }

    public Head Head => _live.Head;

    public Workspaces Workspaces { get; }

    /// <summary>A version of the configuration, and the revision that it is or is based on.</summary>
    public (Configuration Model, ulong Revision) Read(Source? source)
    {
        var head = Head;
        return source switch
        {
            { HasWorkspace: true } when Workspaces.Get(source.Workspace) is var open => (open.Tree.Model, open.Workspace.BaseRevision),
            { HasRevision: true } when source.Revision != head.Revision => (Load(source.Revision), source.Revision),
            { Configuration: { } brought } => (brought, 0),
            _ => (head.Model, head.Revision),
        };
    }

    public ChangeResult Change(Func<Configuration, Edit> makeEdit, ChangeOptions options, Caller caller) => InTurn(options, () =>
        options.Workspace.Length > 0
            ? Workspaces.Change(Head, makeEdit, options, caller)
            : _live.Make(new Commit(makeEdit(Head.Model), options, caller) { Confirmation = ConfirmationFor(options) }));

    public ChangeResult CommitWorkspace(string name, ChangeOptions options, Caller caller) => InTurn(options, () =>
    {
        var (workspace, tree, _) = options.Workspace.Length == 0
            ? Workspaces.Get(name)
            : throw RefusalException.Invalid("options.workspace", "a workspace cannot be committed into another.");
        if (workspace.BaseRevision != Head.Revision)
        {
            throw new RefusalException(
                Code.Aborted,
                $"workspace {name.Quoted()} was opened on revision {workspace.BaseRevision}, and {Head.Revision} is live now, so "
                + "committing it would undo what came between. Look at its diff, discard it, and make the changes again.");
        }

        return _live.Make(new Commit(new Edit(tree.Model), options, caller)
        {
            Confirmation = ConfirmationFor(options),
            Basis = tree,
            AlsoWrite = () => Workspaces.Remove(name),
        });
    });

    public ChangeResult DiscardWorkspace(string name, Caller caller) => InTurn(new ChangeOptions(), () =>
    {
        Workspaces.Discard(name, caller);
        return Head.Result();
    });

    public ChangeResult Rollback(ulong? revision, ChangeOptions options, Caller caller) => InTurn(options, () =>
    {
        var target = revision ?? Head.Confirmation?.Restore ?? (Head.Revision > 1
            ? Head.Revision - 1
            : throw new RefusalException(Code.FailedPrecondition, "there is no earlier revision to roll back to."));
        var edit = new Edit(Read(new Source { Revision = target }).Model);
        var commented = new ChangeOptions(options) { Comment = options.Comment is "" ? $"rollback to revision {target}" : options.Comment };
        var confirmation = options.ConfirmWithin is null ? null : ConfirmationFor(options);
        return options.Workspace.Length > 0
            ? Workspaces.Change(Head, _ => edit, options, caller)
            : _live.Make(new Commit(edit, commented, caller) { Confirmation = confirmation });
    });

    public ChangeResult Confirm(ulong? revision, Caller caller) =>
        InTurn(revision is { } number ? new ChangeOptions { BaseRevision = number } : new ChangeOptions(), () =>
        {
            RequireNoPendingRollback();
            if (Head.Confirmation is null)
            {
                throw new RefusalException(
                    Code.FailedPrecondition, "no commit is waiting to be confirmed. If its time ran out, the history shows the rollback.");
            }

            _live.Confirm(caller);
            return Head.Result();
        });

    /// <summary>Runs work that reads <see cref="Head"/> and then changes it, with no other change in between.</summary>
    public T InTurn<T>(Func<LiveConfiguration, T> work) => InTurn(new ChangeOptions(), () => work(_live));

    /// <summary>Undoes a commit whose time ran out while the router was down, before it can take effect again.</summary>
    public void RollBackIfOverdue()
    {
        if (Head.Confirmation?.Due <= _time.GetUtcNow())
        {
            InTurn(_ => RollBackUnconfirmed());
        }
    }

    /// <summary>Compiles and applies the live revision anew, unless another snapshot has followed that one.</summary>
    public void RunUnlessChanged(Routing.RoutingSnapshot? since) => InTurn(live =>
    {
        if (ReferenceEquals(live.Head.Routing, since) && !live.Head.IsSetAside)
        {
            live.Run(live.Head.Model);
        }

        return true;
    });

    public IEnumerable<Alarm> Alarms() => Head is not { Confirmation: { } waiting } head ? [] :
    [
        new Alarm
        {
            Kind = "commit_unconfirmed",
            Subject = $"revision {head.Revision}",
            Severity = _rollbackFailure is null ? Severity.Warning : Severity.Critical,
            Message = _rollbackFailure is { } failure
                ? $"its time ran out, and the rollback to revision {waiting.Restore} is being tried again: {failure}"
                : $"it is rolled back at {waiting.Due.UtcDateTime:s}Z unless you run: dsc-router config confirm",
        },
    ];

    /// <summary>Waits for a change that is under way, and takes no more.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            _timer.Dispose();
        }
    }

    private static void Check(ChangeOptions options)
    {
        if (options.Comment.Length > LongestComment)
        {
            throw RefusalException.Invalid("options.comment", $"a comment may have {LongestComment} characters at most.");
        }

        if (options.ConfirmWithin is not (null or { Seconds: >= 1 and < 86_400 } or { Seconds: 86_400, Nanos: 0 }))
        {
            throw RefusalException.Invalid("options.confirm_within", "the time to confirm must be from 1s to 24h.");
        }

        if (options.Workspace.Length > 0
            && (options.ConfirmWithin is not null || options.Comment.Length > 0 || options.StopMode != default))
        {
            throw RefusalException.Invalid(
                "options.workspace", "a comment, a time to confirm and a stop mode belong to a workspace's commit, not to a change in it.");
        }
    }

    private T InTurn<T>(ChangeOptions options, Func<T> work)
    {
        Check(options);
        lock (_gate)
        {
            if (_isClosed)
            {
                throw new RefusalException(Code.Unavailable, "the router is stopping, and takes no more changes.");
            }

            if (options.HasBaseRevision && options.BaseRevision != Head.Revision)
            {
                throw new RefusalException(
                    Code.Aborted, $"the change is for revision {options.BaseRevision}, but {Head.Revision} is live now. Read it again.");
            }

            var waiting = Head.Confirmation;
            var result = work();
            _rollbackFailure = Head.Confirmation == waiting ? _rollbackFailure : null;
            _timer.Follow(Head.Confirmation);
            return result;
        }
    }

    private void RequireNoPendingRollback()
    {
        if (Head.IsSetAside)
        {
            throw new RefusalException(
                Code.Unavailable, $"revision {Head.Revision} was not confirmed, and its rollback has yet to be stored: {_rollbackFailure}");
        }
    }

    // A further commit may extend the wait, and is then undone with the first. It may not confirm the first by accident.
    private Confirmation? ConfirmationFor(ChangeOptions options)
    {
        RequireNoPendingRollback();
        if (Head.Confirmation is not null && options.ConfirmWithin is null && !options.DryRun)
        {
            throw new RefusalException(
                Code.FailedPrecondition,
                $"revision {Head.Revision} is waiting to be confirmed. Confirm it, roll it back, or give this change "
                + "a time to confirm too.");
        }

        return options.ConfirmWithin?.ToTimeSpan() is { } period
            ? new Confirmation(Head.Confirmation?.Restore ?? Head.Revision, _time.GetUtcNow() + period, period)
            : null;
    }

    private void OnTimer()
    {
        lock (_gate)
        {
            if (!_isClosed && _timer.HasRunOut)
            {
                InTurn(_ => RollBackUnconfirmed());
            }
        }
    }

    private bool RollBackUnconfirmed()
    {
        var restore = Head.Confirmation!.Restore;
        var options = new ChangeOptions { Comment = $"rollback to revision {restore}, because {Head.Revision} was not confirmed" };
        try
        {
            try
            {
                return _live.Make(new Commit(new Edit(Load(restore)), options, new Caller(Caller.RouterName, "Rollback"))).Changed;
            }
            catch (RefusalException unstored) when (unstored.Code is Code.ResourceExhausted or Code.Unavailable)
            {
                // Traffic must not wait for the disk. The stored wait is still overdue, so a restart agrees.
                _live.Run(Load(restore));
                throw;
            }
        }
        catch (RefusalException refusal)
        {
            _rollbackFailure = refusal.Message;
            return false;
        }
    }

    // Paging and diffs ask for the same old revision again and again.
    private Configuration Load(ulong number) =>
        _store.Revisions.Revisions(number, 1) is [var (revision, root)] && revision.Number == number
            ? (_lastRead = _lastRead is { } last && last.Id == root ? last : _store.Revisions.Load(root)).Model
            : throw new RefusalException(Code.NotFound, $"there is no revision {number} in the history.");
}
