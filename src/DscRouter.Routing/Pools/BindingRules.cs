using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Pools;

/// <summary>A pool's settings for binding.</summary>
/// <param name="WhenMemberDown">Null to rebind.</param>
/// <param name="WhenFull">Null to relay, as is <paramref name="WhenUnbound"/>.</param>
internal sealed record BindingRules(
    bool BindsSubscribers, bool IgnoresApn, long Lifetime, int Limit, Refusal? WhenMemberDown, Refusal? WhenFull, Refusal? WhenUnbound)
{
    /// <returns>Null if the pool binds nothing.</returns>
    public static BindingRules? Compile(ServerPool model, ObjectCheck check)
    {
        var (binds, isPcrf) = (model.Binding != BindingKind.Unspecified, model.Binding == BindingKind.Pcrf);
        (int Field, bool IsIdle, string Needs)[] settings =
        [
            (ServerPool.BindingLifetimeFieldNumber, !binds && model.BindingLifetime is not null, "binding"),
            (ServerPool.MaxBindingsFieldNumber, !binds && model.HasMaxBindings, "binding"),
            (ServerPool.WhenMemberDownFieldNumber, !binds && model.WhenMemberDown.Length > 0, "binding"),
            (ServerPool.WhenFullFieldNumber, !binds && model.WhenFull.Length > 0, "binding"),
            (ServerPool.WhenUnboundFieldNumber, !isPcrf && model.WhenUnbound.Length > 0, "binding to pcrf"),
            (ServerPool.IgnoreApnFieldNumber, !isPcrf && model.IgnoreApn, "binding to pcrf"),
        ];
        foreach (var (field, _, needs) in settings.Where(setting => setting.IsIdle))
        {
            check.Fail(field, $"has {check.Key(field)} but would not use it. Set {needs}, or remove it.");
        }

        return !binds ? null : new BindingRules(
            isPcrf,
            model.IgnoreApn,
            Clock.Nanoseconds(check.Time(ServerPool.BindingLifetimeFieldNumber, "1s", "720h", TimeSpan.FromHours(24))),
            check.Number(ServerPool.MaxBindingsFieldNumber, 1, 100_000_000, 1_000_000),
            Read(ServerPool.WhenMemberDownFieldNumber, model.WhenMemberDown, "rebind", "3002", "the server that has the session is down"),
            Read(ServerPool.WhenFullFieldNumber, model.WhenFull, "relay", "3004", "no more sessions can be bound"),
            Read(ServerPool.WhenUnboundFieldNumber, model.WhenUnbound, "relay", "10415_5065", "no PCRF has a session of this subscriber"));

        Refusal? Read(int field, string text, string keyword, string byDefault, string explanation)
        {
            var refusal = Refusal.Parse(text.Length == 0 ? Refusal.Error + byDefault : text, RefusalReason.Binding, explanation);
            if (refusal is null && text != keyword)
            {
                check.Fail(field, $"has {check.Key(field)} {text.Quoted()}, which is neither {keyword} nor an error. {Refusal.Forms}");
            }

            return refusal;
        }
    }
}
