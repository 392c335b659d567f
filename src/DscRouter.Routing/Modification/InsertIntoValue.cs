using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>mod-avp-value insert</c>: puts bytes at one end of an AVP's data. Without the AVP it does nothing.</summary>
internal sealed class InsertIntoValue(AvpPath path, Index place, byte[] bytes) : Command
{
    public override Refusal? Apply(ref RoutedMessage routed)
    {
        Span<int> room = stackalloc int[AvpStep.DeepestNesting];
        var offsets = room[..path.Steps.Length];
        return !routed.Message.TryFind(path.Steps.AsSpan(), out _, offsets) || routed.TrySplice(offsets, place..place, bytes)
            ? null
            : Refusal.TooLong;
    }

    public override string Effect(in RoutedMessage routed) =>
        !routed.Message.TryFind(path.Steps.AsSpan(), out var avp) ? $"nothing, since the request has no {path.Name.Printable()}"
        : SecretAvps.Covers(path) ? $"changed {path.Name.Printable()}, whose value is secret"
        : $"{path.Name.Printable()} is now {AvpText.Show(path.Leaf, avp).Quoted()}";
}
