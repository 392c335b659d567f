using System.Buffers;
using System.Buffers.Text;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>createuri</c>: puts a DiameterURI together in a variable. RFC 6733, section 4.3.1.</summary>
internal sealed class CreateUri(VariableOperand target, (CreateUri.Part Part, Template Value)[] parts) : Edit(null)
{
    private static readonly SearchValues<byte> HostCharacters =
        SearchValues.Create("-._0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"u8);

    // In the order of the URI.
    private static readonly Part[] Parts =
    [
        Choice("scheme", "", "aaa", "aaas"),
        new("host", [.. "://"u8], "a host name", host =>
            host.Length is > 0 and <= DiameterIdentity.LongestLength && !host.ContainsAnyExcept(HostCharacters)),
        new("port", [.. ":"u8], "from 1 to 65535", digits =>
            Utf8Parser.TryParse(digits, out ushort port, out var length) && length == digits.Length && port > 0 && digits[0] != '+'),
        Choice("transport", ";transport=", "tcp", "sctp", "udp"),
        Choice("protocol", ";protocol=", "diameter", "radius", "tacacs+"),
    ];

    public override string Misfit => "a variable's value cannot be that part of a URI";

    public static CreateUri Parse(Arguments arguments)
    {
        var (target, given) = (arguments.Target(), new Dictionary<Part, Template>());
        while (!arguments.Words.IsAtEnd)
        {
            var word = arguments.Words.Next("the part");
            if (word.Split('=', 2) is not [var key, var text]
                || Array.Find(Parts, each => each.Key.Equals(key, StringComparison.OrdinalIgnoreCase)) is not { } part)
            {
                throw new CommandException($"{word.Quoted()} must start with {string.Join(" or ", Parts.Select(each => $"{each.Key}="))}.");
            }

            var value = arguments.TextFor(target, text);
            if (value.Constant is { } bytes && !part.Allows(bytes))
            {
                throw new CommandException($"the {part.Key} must be {part.Expected}, not {text.Quoted()}.");
            }

            if (!given.TryAdd(part, value))
            {
                throw new CommandException($"the {part.Key} is given twice.");
            }
        }

        given.TryAdd(Parts[0], Template.Parse("aaa"));
        return given.ContainsKey(Parts[1])
            ? new CreateUri(target, [.. Parts.Where(given.ContainsKey).Select(part => (part, given[part]))])
            : throw new CommandException("the host is missing. Write it as in host=hss.example.org.");
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var draft = Draft.For(routed);
        foreach (var (part, value) in parts)
        {
            draft.Add(part.Introduction);
            var start = draft.Length;
            var result = value.WriteAs(AvpType.OctetString, draft, routed.NotesIfAny?.Variables);
            if (result != EditResult.Done || !part.Allows(draft.Bytes[start..]))
            {
                return result == EditResult.Done ? EditResult.Unfit : result;
            }
        }

        return target.Write(ref routed, draft);
    }

    public override string Describe(in RoutedMessage routed) => target.Describe(routed);

    private static Part Choice(string key, string introduction, params string[] choices) =>
        new(key, Encoding.ASCII.GetBytes(introduction), string.Join(" or ", choices), value =>
        {
            foreach (var choice in choices)
            {
                if (Ascii.EqualsIgnoreCase(value, choice))
                {
                    return true;
                }
            }

            return false;
        });

    internal sealed record Part(string Key, byte[] Introduction, string Expected, Func<ReadOnlySpan<byte>, bool> Allows);
}
