using DscRouter.Api.V1;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Revisions;
using Google.Protobuf;
using Google.Rpc;

namespace DscRouter.Admin.Services;

/// <summary>Answers the requests to get and to list objects.</summary>
internal sealed class ObjectReader(Provisioner provisioner)
{
    // A page ends early beyond this, which stays within the 4 MiB that clients take by default.
    private const int PageBytes = 2 * 1024 * 1024;

    public ModelObject Get(GetObjectRequest request)
    {
        var source = request.Workspace.Length > 0 ? new Source { Workspace = request.Workspace } : null;
        return Wrap(ObjectPath.Parse(request.Path).FindObject(provisioner.Read(source).Model), request.Shallow);
    }

    public ListObjectsResponse List(ListObjectsRequest request)
    {
        var path = ObjectPath.Parse(request.Path);
        var filter = new ObjectFilter(path.Kind, request.Filter);
        var token = Paging.Read(request.PageToken, 2);
        var (model, revision, version) = Version(request.Workspace, token?[0]);
        var lists = path.FindLists(model);
        var response = new ListObjectsResponse { Revision = revision, ListSize = (uint)lists.Sum(list => list.Objects.Count) };
        var (position, bytes) = (0UL, 0L);
        foreach (var list in lists)
        {
            var start = (int)Math.Min((ulong)list.Objects.Count, Math.Max(token?[1] ?? 0, position) - position);
            for (var index = start; index < list.Objects.Count; index++)
            {
                if (!filter.Matches((IMessage)list.Objects[index]!))
                {
                    continue;
                }

                if (response.Objects.Count == Paging.Size(request.PageSize) || bytes > PageBytes)
                {
                    response.NextPageToken = Paging.Token(version, position + (ulong)index);
                    return response;
                }

                response.Objects.Add(Wrap(list.At(index), request.Shallow));
                bytes += response.Objects[^1].CalculateSize();
            }

            position += (ulong)list.Objects.Count;
        }

        return response;
    }

    private static ModelObject Wrap(Location location, bool isShallow)
    {
        var lists = isShallow ? location.Kind.Children.RemoveAll(child => !child.IsRepeated) : [];
        var wrapper = location.Kind.Wrap(isShallow ? Shallow(location.Message) : location.Message);
        wrapper.Path = location.Path;
        wrapper.Omitted.Add(lists.ToDictionary(list => list.Name, list => (uint)location.Child(list).Objects.Count));
        return wrapper;
    }

    private static IMessage Shallow(IMessage message)
    {
        var kind = ObjectKind.Of(message);
        var copy = kind.Copy(message, leaveOut: kind.Children.Contains);
        foreach (var child in kind.Children.Where(child => !child.IsRepeated))
        {
            child.Accessor.SetValue(copy, child.Accessor.GetValue(message) is IMessage inner ? Shallow(inner) : null);
        }

        return copy;
    }

    // Later pages of the live configuration come from the history. A workspace has none, so it must not have changed.
    private (Configuration Model, ulong Revision, ulong Version) Version(string workspace, ulong? ofFirstPage)
    {
        if (workspace.Length == 0)
        {
            var (model, revision) = provisioner.Read(ofFirstPage is { } number ? new Source { Revision = number } : null);
            return (model, revision, revision);
        }

        var open = provisioner.Workspaces.Get(workspace);
        var version = (ulong)open.Tree.Id.Value;
        return (ofFirstPage ?? version) == version
            ? (open.Tree.Model, open.Workspace.BaseRevision, version)
            : throw new RefusalException(Code.Aborted, "the workspace has changed since the first page. Start again.");
    }
}
