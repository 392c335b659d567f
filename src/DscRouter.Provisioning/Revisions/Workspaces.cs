using System.Text.RegularExpressions;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using DscRouter.Routing;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;

namespace DscRouter.Provisioning.Revisions;

/// <summary>A workspace with its content.</summary>
internal sealed record OpenWorkspace(Workspace Workspace, ModelTree Tree, RoutingSnapshot? Routing = null);

/// <summary>Named sets of changes that are stored but not live. One thread at a time may change them, while any read.</summary>
internal sealed partial class Workspaces(Store store, TimeProvider time)
{
    private const int MostWorkspaces = 100;
    private const long BytesBetweenSweeps = 64 * 1024 * 1024;

    // Changes come in runs to one workspace, and a large one takes seconds to load.
    private volatile OpenWorkspace? _latest;
    private long _bytesSinceSweep;

    public List<Workspace> List(Head head)
    {
        var all = store.Revisions.Workspaces().ConvertAll(entry => entry.Workspace);
        all.ForEach(workspace => workspace.Stale = workspace.BaseRevision != head.Revision);
        return all;
    }

    public OpenWorkspace Get(string name) => Find(name) ?? throw Unknown(name);

    public ChangeResult Change(Head head, Func<Configuration, Edit> makeEdit, ChangeOptions options, Caller caller)
    {
        var name = options.Workspace;
        var before = Find(name) ?? New(name, head);
        var edit = makeEdit(before.Tree.Model);
        var compilation = new Compilation(edit.Model, before.Routing ?? head.Routing);
        if (edit.IsRemoval && !compilation.IsValid)
        {
            compilation.RequireNoNewErrors(edit, new Compilation(before.Tree.Model, before.Routing ?? head.Routing).Errors);
        }

        var pieces = new List<StoredPiece>();
        var tree = ModelTree.Cut(edit.Model, before.Tree == head.Tree ? head.StoredTree : before.Tree, pieces);
        var result = head.Result();
        (result.Changed, result.Path) = (tree.Id != before.Tree.Id, edit.Path);
        result.Summary = LiveConfiguration.Summarise(before.Tree.Model, edit);
        result.Errors.Add(compilation.Errors);
        result.Warnings.Add(compilation.Warnings);
        if (!options.DryRun)
        {
            var workspace = new Workspace(before.Workspace) { Author = caller.Name, Time = time.GetUtcNow().ToTimestamp() };
            store.Write(caller, $"workspace {name}: {result.Summary}", () =>
            {
                store.Revisions.Add(pieces);
                store.Revisions.Put(workspace, tree.Id);

                // Each change leaves the pieces of the one before behind.
                if ((_bytesSinceSweep += pieces.Sum(piece => (long)piece.Content.Length)) > BytesBetweenSweeps)
                {
                    store.Revisions.RemoveUnusedPieces();
                    _bytesSinceSweep = 0;
                }
            });
            _latest = new OpenWorkspace(workspace, tree, compilation.Routing ?? before.Routing);
        }

        return result;
    }

    // Without loading it, so that even a damaged one can go.
    public void Discard(string name, Caller caller) => store.Write(caller, $"discarded workspace {name}", () =>
    {
        Remove(store.Revisions.Workspaces().Exists(entry => entry.Workspace.Name == name) ? name : throw Unknown(name));
        store.Revisions.RemoveUnusedPieces();
    });

    /// <summary>Belongs in a write to the store.</summary>
    public void Remove(string name)
    {
        store.Revisions.RemoveWorkspace(name);
        _latest = null;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\z")]
    private static partial Regex ValidName();

    private RefusalException Unknown(string name)
    {
        var names = store.Revisions.Workspaces().Select(entry => entry.Workspace.Name);
        return new RefusalException(Code.NotFound, $"there is no workspace {name.Quoted()}.{Suggestion.For(name, names)}");
    }

    private OpenWorkspace New(string name, Head head)
    {
        if (!ValidName().IsMatch(name))
        {
            throw RefusalException.Invalid(
                "options.workspace", "a workspace needs a name of up to 64 letters and digits, with - _ . after the first.");
        }

        return store.Revisions.Workspaces().Count < MostWorkspaces
            ? new OpenWorkspace(new Workspace { Name = name, BaseRevision = head.Revision }, head.Tree)
            : throw new RefusalException(Code.ResourceExhausted, $"{MostWorkspaces} workspaces are open. Commit or discard one first.");
    }

    private OpenWorkspace? Find(string name)
    {
        if (store.Revisions.Workspaces().Find(entry => entry.Workspace.Name == name) is not ({ } workspace, var root))
        {
            return null;
        }

        return _latest = _latest is { } latest && latest.Tree.Id == root
            ? latest with { Workspace = workspace }
            : new OpenWorkspace(workspace, store.Revisions.Load(root));
    }
}
