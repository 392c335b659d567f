using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Output;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Commands.Objects;

/// <summary><c>dsc-router get</c>.</summary>
internal static class GetCommand
{
    private const uint PageSize = 10_000;
    private const int LongestCell = 200;

    private static readonly Argument<string[]> Words =
        ObjectWords.Argument("PATH", "A list or an object, with spaces or slashes between the words. Default all.", isRequired: false);

    private static readonly Option<string[]> Filter = new("--filter")
    {
        Description = "Only the objects of a list with field=value or field!=value, where * is any text. It may be repeated.",
        HelpName = "CONDITION",
    };

    public static Command Create() =>
        new Command("get", "Show a list as a table, or an object as YAML.") { Words, Filter, VersionOptions.Workspace }
            .AsClient(GetAsync)
            .WithExamples("get peers", "get peer hss1", "get tables/by-imsi/records --filter 'value=00101*' --filter next=hss");

    private static async Task GetAsync(Invocation invocation)
    {
        var words = ObjectWords.Read(invocation.Get(Words), hasAssignments: false);
        var workspace = invocation.WorkspaceIn(VersionOptions.Workspace);
        if (words.Path.IsList)
        {
            var filter = string.Join(' ', invocation.Get(Filter) ?? []);
            var request = new ListObjectsRequest { Path = words.Text, Workspace = workspace, Filter = filter, PageSize = PageSize };
            request.Shallow = !invocation.WantsJson;
            var pages = PagesAsync(invocation, request);
            await (invocation.WantsJson ? PrintJsonAsync(pages) : PrintTableAsync(pages, words));
        }
        else if (invocation.Has(Filter))
        {
            throw CommandException.Invalid($"--filter is for a list, such as peers, and this is one {words.Path.Kind.Noun}.");
        }
        else if (invocation.WantsJson)
        {
            JsonOutput.PrintModel(await invocation.Router.Provisioning.GetObjectAsync(new() { Path = words.Text, Workspace = workspace }));
        }
        else
        {
            await new ObjectOutline(invocation.Router.Provisioning, workspace).PrintAsync(words.Text);
        }
    }

    private static async IAsyncEnumerable<ListObjectsResponse> PagesAsync(Invocation invocation, ListObjectsRequest request)
    {
        var count = 0L;
        do
        {
            var page = await invocation.Router.Provisioning.ListObjectsAsync(request);
            yield return page;
            request.PageToken = page.NextPageToken;
            Progress.Show($"Read {Wording.Count(count += page.Objects.Count, "object")}");
        }
        while (request.PageToken.Length > 0);
    }

    // One response for the whole list, written as its pages come.
    private static async Task PrintJsonAsync(IAsyncEnumerable<ListObjectsResponse> pages)
    {
        var (isFirstPage, separator) = (true, " ");
        await foreach (var page in pages)
        {
            var output = Terminal.Results;
            output.Write(isFirstPage ? $"{{ \"revision\": \"{page.Revision}\", \"listSize\": {page.ListSize}, \"objects\": [" : "");
            isFirstPage = false;
            foreach (var entry in page.Objects)
            {
                output.Write(separator);
                JsonFormatter.Default.Format(entry, output);
                separator = ", ";
            }
        }

        Terminal.Line(" ] }");
    }

    private static async Task PrintTableAsync(IAsyncEnumerable<ListObjectsResponse> pages, ObjectWords words)
    {
        FieldDescriptor[] fields = [.. words.Path.Kind.Fields.OrderBy(field => field.Name != "name")];
        var table = new TextTable(["in", .. fields.Select(field => field.Name)]);
        var (firstOwner, hasManyOwners) = ((string?)null, false);
        await foreach (var page in pages)
        {
            // A short path such as "peers" can span several lists, and then each row says which one it is in.
            var owners = page.Objects.Select(entry => string.Join('/', entry.Path.Split('/')[..^2])).ToList();
            firstOwner ??= owners.FirstOrDefault();
            hasManyOwners |= owners.Exists(owner => owner != firstOwner);
            foreach (var (entry, owner) in page.Objects.Zip(owners))
            {
                var message = ObjectKind.Unwrap(entry)!;
                table.Add([hasManyOwners ? owner : "", .. fields.Select(field => Cell(entry, message, field))]);
            }

            table.Print();
            if (firstOwner is null && page.NextPageToken.Length == 0)
            {
                var size = Wording.Count(page.ListSize, "object");
                Terminal.Message(page.ListSize == 0 ? "The list is empty." : $"The filter matches none of {size}.");
            }
        }
    }

    private static string Cell(ModelObject entry, IMessage message, FieldDescriptor field) =>
        entry.Omitted.GetValueOrDefault(field.Name) is > 0 and var count ? $"{count}"
        : !field.IsSetIn(message) ? ""
        : !field.IsRepeated && ScalarText.Covers(field) ? YamlWriter.Scalar(field, field.Accessor.GetValue(message))
        : YamlWriter.Inline(message, field, LongestCell);
}
