using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Modification;

/// <summary>The commands that change a message, keep parts of it in variables, or end it.</summary>
internal sealed class EditCommands : Feature
{
    private static readonly Dictionary<string, Func<Arguments, Edit>> MessageEdits = new()
    {
        ["append-avp"] = AppendAvp.Parse,
        ["replace-avp"] = ReplaceAvp.Parse,
        ["remove-avp"] = RemoveAvp.Parse,
        ["mod-avp-code"] = RenameAvp.Parse,
        ["rename"] = RenameAvp.Parse,
        ["mod-avp-value"] = ValueEdit.Parse,
        ["mod-avp-flag"] = AvpFlagEdit.Parse,
        ["mod-message-flag"] = MessageFlagEdit.Parse,
        ["replace-dest-realm-from-imsi"] = RealmFromImsi.Parse,
        ["addDigits"] = AddDigits.Parse,
    };

    private static readonly Dictionary<string, Func<Arguments, Edit>> VariableEdits = new(StringComparer.OrdinalIgnoreCase)
    {
        ["store"] = arguments => Store.Parse(arguments, appends: false),
        ["append"] = arguments => Store.Parse(arguments, appends: true),
        ["getDigits"] = GetDigits.Parse,
        ["createuri"] = CreateUri.Parse,
        ["regstore"] = RegexStore.Parse,
        ["regsub"] = arguments => RegexEdit.Parse(arguments, RegexPart.Match, hasText: true),
        ["regdel"] = arguments => RegexEdit.Parse(arguments, RegexPart.Match, hasText: false),
        ["regprepend"] = arguments => RegexEdit.Parse(arguments, RegexPart.Start, hasText: true),
        ["regappend"] = arguments => RegexEdit.Parse(arguments, RegexPart.End, hasText: true),
        ["regpresub"] = arguments => RegexEdit.Parse(arguments, RegexPart.Before, hasText: true),
        ["regpredel"] = arguments => RegexEdit.Parse(arguments, RegexPart.Before, hasText: false),
        ["regpostsub"] = arguments => RegexEdit.Parse(arguments, RegexPart.After, hasText: true),
        ["regpostdel"] = arguments => RegexEdit.Parse(arguments, RegexPart.After, hasText: false),
    };

    private readonly RoutingContext _context;
    private readonly VariableBook _variables = new();

    // A variable may be stored in a later table than the one that uses it, so the commands that can write one are read twice.
    public EditCommands(RoutingContext context)
    {
        _context = context;
        var texts = context.Model.ModificationTables.SelectMany(table => table.Commands.Values);
        foreach (var text in texts.Where(text => text.Contains(Template.Opening, StringComparison.Ordinal)))
        {
            try
            {
                var words = new CommandWords(text);
                VariableEdits.GetValueOrDefault(words.Next("the command"))?.Invoke(new Arguments(words, context, _variables));
            }
            catch (CommandException)
            {
                // The second reading reports it.
            }
        }

        _variables.Complete();
    }

    public override IEnumerable<CommandSyntax> Commands =>
    [
        .. MessageEdits.Concat(VariableEdits).Select(edit => new CommandSyntax(edit.Key, (words, site) => new EditCommand(
            edit.Value(new Arguments(words, _context, _variables)),
            _context.State.Claim((site.Table, site.Order), _ => new SkippedEdits(site.Table, site.Order))))),
        new("reject", Refuse.ParseReject),
        new("ignore", (_, _) => Refuse.Ignore),
    ];
}
