using System.Collections;
using DscRouter.Api.V1;
using DscRouter.Client;
using DscRouter.Output;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;

namespace DscRouter.Commands.Objects;

/// <summary>Prints an object as YAML with its short lists. Long ones are summed up in comments, and never fetched.</summary>
internal sealed class ObjectOutline(ProvisioningService.ProvisioningServiceClient router, string workspace)
{
    private const uint LongestShownList = 20;

    private readonly List<(string Path, uint Count)> _longLists = [];

    public async Task PrintAsync(string path)
    {
        var outline = await GetAsync(path);
        YamlWriter.Write(outline, Terminal.Results);
        var option = workspace.Length > 0 ? $" --workspace {workspace}" : "";
        foreach (var (list, count) in _longLists)
        {
            var command = $"dsc-router get {ConnectionOptions.ShellWord(list)}{option}";
            Terminal.Line($"# Not shown: {Wording.Count(count, "object")}. See: {command}");
        }
    }

    private async Task<IMessage> GetAsync(string path) =>
        await FillAsync(await router.GetObjectAsync(new() { Path = path, Workspace = workspace, Shallow = true }));

    private async Task<IMessage> FillAsync(ModelObject shallow)
    {
        var message = ObjectKind.Unwrap(shallow)!;
        foreach (var child in ObjectKind.Of(message).Children)
        {
            var (path, count) = ($"{shallow.Path}/{child.Name}".TrimStart('/'), shallow.Omitted.GetValueOrDefault(child.Name));
            if (count > LongestShownList)
            {
                _longLists.Add((path, count));
            }
            else if (count > 0)
            {
                foreach (var entry in (await router.ListObjectsAsync(new() { Path = path, Workspace = workspace, Shallow = true })).Objects)
                {
                    ((IList)child.Accessor.GetValue(message)).Add(await FillAsync(entry));
                }
            }
            else if (child.Accessor.GetValue(message) is IMessage single && !ObjectKind.Of(single).Children.IsEmpty)
            {
                child.Accessor.SetValue(message, await GetAsync(path));
            }
        }

        return message;
    }
}
