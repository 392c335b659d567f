using System.Globalization;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>What <c>assign</c>, <c>clear</c> or <c>set</c> does to a byte of flags. Its top bit, V or R, is never changed.</summary>
internal readonly record struct FlagChange(int Cleared, int Set)
{
    public const int TopBit = 0x80;

    // The letters of the bits, from the top.
    public const string AvpLetters = "VMP";
    public const string MessageLetters = "RPET";

    /// <remarks>The top bit is left in <see cref="Set"/> if <c>assign</c> names it, for the caller to check.</remarks>
    public static FlagChange Parse(CommandWords words, string letters)
    {
        var (clears, sets) = words.OneOf("the operation", ("assign", (true, true)), ("clear", (true, false)), ("set", (false, true)));
        var bits = ParseBits(words.Next("the flag"), letters);
        return clears && sets ? new FlagChange(byte.MaxValue, bits)
            : bits >= TopBit ? throw new CommandException($"the {letters[0]} bit cannot be changed, since that would break the message.")
            : new FlagChange(clears ? bits : 0, sets ? bits : 0);
    }

    /// <summary>Reads letters such as <c>MP</c> or <c>M|P</c>, or a byte such as <c>0x40</c>.</summary>
    public static int ParseBits(string word, string letters)
    {
        if (word is ['0', 'x' or 'X', .. var digits] && byte.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out var bits))
        {
            return bits;
        }

        var places = word.ToUpperInvariant().Where(letter => letter != '|').Select(letter => letters.IndexOf(letter)).Distinct().ToList();
        return places.Contains(-1)
            ? throw new CommandException(
                $"flags are {string.Join(", ", letters[1..].ToList())} or a byte such as 0x40, not {word.Quoted()}.")
            : places.Sum(place => TopBit >> place);
    }

    public static string Show(int flags, string letters) =>
        $"0x{flags:x2} ({string.Concat(letters.Select((letter, place) => (flags & (TopBit >> place)) != 0 ? letter : '-'))})";

    public int ApplyTo(int flags) => (flags & TopBit) | (((flags & ~Cleared) | Set) & ~TopBit);
}

/// <summary><c>mod-avp-flag</c>.</summary>
internal sealed class AvpFlagEdit(AvpPath path, FlagChange change) : Edit(path)
{
    public static AvpFlagEdit Parse(Arguments arguments)
    {
        var (path, change) = (arguments.Path(), FlagChange.Parse(arguments.Words, FlagChange.AvpLetters));
        RequireVendor(path.Leaf, change.Set);
        return new AvpFlagEdit(path, change);
    }

    public static void RequireVendor(AvpDefinition avp, int flags)
    {
        if (flags >= FlagChange.TopBit && avp.Key.Vendor == 0)
        {
            throw new CommandException($"{avp.Name} has no vendor, so it cannot have the V bit.");
        }
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var room = default(Offsets);
        var offsets = room[..Path!.Steps.Length];
        return routed.Message.TryFind(Path.Steps.AsSpan(), out var avp, offsets)
            ? Made(routed.TrySetHeader(offsets, new AvpHeader(avp.Key, (AvpFlags)change.ApplyTo((int)avp.Flags))))
            : EditResult.NoAvp;
    }

    public override string Describe(in RoutedMessage routed)
    {
        routed.Message.TryFind(Path!.Steps.AsSpan(), out var avp);
        return $"the flags of {Name} are now {FlagChange.Show((int)avp.Flags, FlagChange.AvpLetters)}";
    }
}

/// <summary><c>mod-message-flag</c>. RFC 6733, section 3 keeps the E bit from requests, and the T bit from answers.</summary>
internal sealed class MessageFlagEdit(FlagChange change, Legs legs) : Edit(null)
{
    public override Legs Legs => legs;

    public override string Misfit => "only an answer may have the E bit";

    public static MessageFlagEdit Parse(Arguments arguments)
    {
        var change = FlagChange.Parse(arguments.Words, FlagChange.MessageLetters);
        var set = (CommandFlags)change.Set;
        var legs = (set.HasFlag(CommandFlags.Error) ? Legs.Answer : Legs.All)
            & ((set & (CommandFlags.Request | CommandFlags.Retransmitted)) != 0 ? Legs.Requests : Legs.All);
        return legs != 0
            ? new MessageFlagEdit(change, legs)
            : throw new CommandException("E is for answers, and R and T are for requests, so no message can have these flags.");
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (legs == Legs.Answer && routed.Message.IsRequest)
        {
            return EditResult.Unfit;
        }

        routed.SetFlags((CommandFlags)change.ApplyTo((int)routed.Message.Flags));
        return EditResult.Done;
    }

    public override string Describe(in RoutedMessage routed) =>
        $"the flags are now {FlagChange.Show((int)routed.Message.Flags, FlagChange.MessageLetters)}";
}
