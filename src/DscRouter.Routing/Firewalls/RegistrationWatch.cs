using System.Runtime.InteropServices;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Firewalls;

/// <summary>Follows which MME and SGSN serve each of our subscribers abroad, and checks who sends a PUR or NOR.</summary>
/// <param name="lifetime">In nanoseconds.</param>
internal sealed class RegistrationWatch(Slot<RegistrationTable> slot, Networks networks, long lifetime, int most) : IObserver
{
    public static readonly Fault Unknown = new("no MME or SGSN is known to be registered for the subscriber");

    // Tables may rewrite a request before it ends, so what its sender said goes with it in a variable that no command can name.
    private const string Note = "\0registration";

    // 3GPP TS 29.272, sections 7.3.7, 7.3.24 and 7.3.152.
    private const byte UlrOverS6a = 1 << 1;
    private const uint MmeUpdateProcedure = 0;
    private const uint SgsnUpdateProcedure = 1;
    private const uint ClrOverS6a = 1 << 0;

    private static readonly Fault Stranger = new("the sender is not the MME or SGSN that is registered for the subscriber");

    /// <returns><see cref="Unknown"/> if there is nothing to compare with.</returns>
    public Fault? Check(in RoutedMessage request, in Claims claims)
    {
        if (claims.Command is not (S6a.PurgeUe or S6a.Notify))
        {
            return null;
        }

        if (Unreadable(claims) is { } fault)
        {
            return fault;
        }

        var sender = Registration.Of(claims.Subscriber, claims.OriginHost, claims.OriginRealm, ServingRoles.Both);
        var (known, held) = Find(request.State(slot), sender, request.Now);
        return known == ServingRoles.None ? Unknown : held == ServingRoles.None ? Stranger : null;
    }

    /// <summary>Asks to hear the answer to a ULR or PUR that is let in.</summary>
    public void OnRequestIn(ref RoutedMessage request, in Claims claims)
    {
        // Nobody else's subscribers are kept, or two peers could fill the table between them.
        var roles = RolesOf(claims);
        if (roles == ServingRoles.None || request.IsRehearsal || Unreadable(claims) is not null
            || !networks.IsOwnSubscriber(claims.Subscriber))
        {
            return;
        }

        var note = new Intent(Registration.Of(claims.Subscriber, claims.OriginHost, claims.OriginRealm, roles), claims.Command);
        if (request.Notes.Variables.TrySet(Note, MemoryMarshal.AsBytes(new ReadOnlySpan<Intent>(in note))))
        {
            request.Notes.Observe(this, request.Node);
        }
    }

    /// <summary>Ends the registration of the node that a CLR goes to. Its successor's may have been learnt already.</summary>
    public void OnRequestOut(in RoutedMessage request)
    {
        if (request.Message.Command != S6a.CancelLocation)
        {
            return;
        }

        var avps = request.Message.Avps;
        var imsi = avps.DataOf(AvpCode.UserName);
        if (!Imsi.IsValid(imsi) || !RealmSet.IsWellFormed(request.DestinationHost) || !RealmSet.IsWellFormed(request.DestinationRealm))
        {
            return;
        }

        var roles = (avps.NumberOf(S6a.CancellationType, S6a.Vendor), avps.NumberOf(S6a.ClrFlags, S6a.Vendor)) switch
        {
            (MmeUpdateProcedure, _) => ServingRoles.Mme,
            (SgsnUpdateProcedure, _) => ServingRoles.Sgsn,
            (_, { } flags) => (flags & ClrOverS6a) != 0 ? ServingRoles.Mme : ServingRoles.Sgsn,
            _ => ServingRoles.Both,
        };
        request.Remarks?.Add("firewall", "ends any registration of the subscriber at the Destination-Host");
        if (!request.IsRehearsal)
        {
            End(request.State(slot), Registration.Of(imsi, request.DestinationHost, request.DestinationRealm, roles), request.Now);
        }
    }

    /// <summary>Lets a success count for nothing, since it is not our HSS that has answered.</summary>
    public static void Disregard(ref RoutedMessage answer, in Exchange exchange)
    {
        if (IsSuccess(exchange) && answer.NotesIfAny?.Variables is { } variables && variables.TryGet(Note, out _))
        {
            variables.TrySet(Note, []);
        }
    }

    // What the HSS has said counts, even if the client gets something else.
    public void OnEnded(in Exchange exchange, Notes notes, NodeView node)
    {
        if (!IsSuccess(exchange) || !notes.Variables.TryGet(Note, out var note) || note.IsEmpty)
        {
            return;
        }

        var (table, (registration, command)) = (node.State.Live.Get(slot), MemoryMarshal.Read<Intent>(note));
        if (command == S6a.UpdateLocation)
        {
            table.Put(registration.KeyAs(registration.Roles), registration.Node, exchange.Now, lifetime, most);
        }
        else
        {
            End(table, registration, exchange.Now);
        }
    }

    private static bool IsSuccess(in Exchange exchange) => exchange.IsAnswered && exchange.Result == new AnswerResult(ResultCode.Success);

    private static Fault? Unreadable(in Claims claims) =>
        claims.Subscriber.IsEmpty ? Fault.NoSubscriber
        : claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : claims.OriginHost.IsEmpty ? Fault.NoOriginHost
        : null;

    // Section 7.3.149: the two lowest bits of PUR-Flags are the roles that are purged.
    private static ServingRoles RolesOf(in Claims claims) => claims.Command switch
    {
        S6a.UpdateLocation when claims.UlrFlags is [.., var flags] => (flags & UlrOverS6a) != 0 ? ServingRoles.Mme : ServingRoles.Sgsn,
        S6a.PurgeUe => (claims.Message.Avps.NumberOf(S6a.PurFlags, S6a.Vendor) & (uint)ServingRoles.Both) is > 0 and var purged
            ? (ServingRoles)purged
            : ServingRoles.Both,
        _ => ServingRoles.None,
    };

    /// <summary>The roles that some node is registered in, and those that this one is.</summary>
    private static (ServingRoles Known, ServingRoles Held) Find(RegistrationTable table, Registration registration, long now)
    {
        var (known, held) = (ServingRoles.None, ServingRoles.None);
        for (var role = ServingRoles.Mme; role <= ServingRoles.Sgsn; role++)
        {
            var node = table.Find(registration.KeyAs(role), now);
            known |= node is null ? ServingRoles.None : role;
            held |= node == registration.Node ? role : ServingRoles.None;
        }

        return (known, held);
    }

    // Only to a combined node need a request say which role it means.
    private static void End(RegistrationTable table, Registration registration, long now)
    {
        var held = Find(table, registration, now).Held;
        var ended = held == ServingRoles.Both ? registration.Roles : held;
        for (var role = ServingRoles.Mme; role <= ServingRoles.Sgsn; role++)
        {
            if ((ended & role) != 0)
            {
                table.Remove(registration.KeyAs(role), registration.Node);
            }
        }
    }

    private readonly record struct Intent(Registration Registration, uint Command);
}
