using System.Buffers.Binary;
using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Overload;

/// <summary>The reacting node of RFC 7683 with its loss algorithm, on behalf of clients that are none: section 5.1.3.</summary>
internal sealed class OverloadReaction(RoutingContext context, Importance importance) : Feature
{
    private readonly Reactor?[] _byNode = [.. context.Model.Nodes.Select(node => Compile(node, context, importance))];

    public override Interceptor? InterceptorFor(PeerSite site) => _byNode[site.Node];

    private static Reactor? Compile(Node node, RoutingContext context, Importance importance)
    {
        if (node.OverloadControl is not { } model)
        {
            return null;
        }

        var check = context.About(node) with { Owner = model };
        uint[] applications =
        [
            .. model.Applications.Select((name, index) =>
                check.Application(context.Dictionary, OverloadControl.ApplicationsFieldNumber, name, index)?.Id ?? 0),
        ];
        var most = check.Number(OverloadControl.MaxReportsFieldNumber, 1, 1_000_000, 10_000);
        if (!model.React && (applications.Length > 0 || model.HasMaxReports))
        {
            check.Warn(OverloadControl.ReactFieldNumber, "says how to react to overload, but lacks react: true.");
        }

        return model.React
            ? new(context.State.Claim(node.Name, _ => new OverloadReports(node.Name)), applications, most, importance)
            : null;
    }

    private sealed class Reactor(Slot<OverloadReports> slot, uint[] applications, int mostReports, Importance importance) : Interceptor
    {
        // Section 7.
        private const uint SupportedFeatures = 621;
        private const uint Olr = 623;
        private const uint SequenceNumber = 624;
        private const uint ValidityDuration = 625;
        private const uint ReportType = 626;
        private const uint ReductionPercentage = 627;
        private const uint HostReport = 0;
        private const uint RealmReport = 1;
        private const uint DefaultValidity = 30;
        private const uint LongestValidity = 86_400;

        // There is one of each type. Each costs a pass over the answer, and a peer could send thousands.
        private const int MostReportsInAnswer = 4;

        // Section 8: another agent would be asked for the same.
        private static readonly Refusal Throttled =
            Refusal.Of(RefusalReason.OverloadReport, ResultCode.UnableToComply, "the server has reported overload");

        // An OC-Feature-Vector with OLR_DEFAULT_ALGO.
        private static readonly byte[] LossOnly = Convert.FromHexString("0000026e" + "00000010" + "0000000000000001");

        public override Decision Review(ref RoutedMessage request, Decision decision, Channel? channel)
        {
            var reports = request.State(slot);
            if (reports.IsEmpty || !NeedsUs(request))
            {
                return decision;
            }

            // Section 2: a request is host-routed too when we have chosen the very server.
            var (member, isLaterChoice) = (request.Notes.DestinationHost, request.Notes.HasPassedOver);
            var host = member is not null ? member.Bytes
                : request.DestinationHost.IsEmpty ? decision.Peer!.Host.Bytes
                : request.DestinationHost;
            var realm = new ReportKey(request.Message.Application, Fingerprint.OfIdentity(request.DestinationRealm), 0);
            if (!Abates(request, request.DestinationHost.IsEmpty ? reports.Find(realm) : null, isLaterChoice))
            {
                var isPeer = decision.Peer!.Host.Matches(host);
                var report = reports.Find(realm with { Host = Fingerprint.OfIdentity(host) });
                if (!Abates(request, report, isLaterChoice && !isPeer && member is null))
                {
                    return decision;
                }

                if (member is not null && !isPeer)
                {
                    request.Notes.HostsPassedOver.Add(member);
                }
            }

            reports.CountAbated();
            return Throttled;
        }

        public override Refusal? OnRequestOut(ref RoutedMessage request, Neighbour peer)
        {
            if (!NeedsUs(request))
            {
                return null;
            }

            request.Notes.Marks |= Marks.OverloadControlOffered;
            request.Remarks?.Add("overload control", "offers the loss algorithm in the client's place");
            return request.TryAppend([], AvpHeader.Optional(SupportedFeatures), LossOnly) ? null : Refusal.TooLong;
        }

        public override Refusal? OnAnswerIn(ref RoutedMessage answer, in Exchange exchange)
        {
            if (!answer.Notes.Marks.HasFlag(Marks.OverloadControlOffered))
            {
                return null;
            }

            var left = MostReportsInAnswer;
            foreach (var avp in answer.Message.Avps)
            {
                if (avp.Is(Olr) && !answer.IsRehearsal
                    && (left-- > 0 ? Read(answer, avp.Members, exchange.Request) : ReportFate.Invalid) is { } fault)
                {
                    answer.State(slot).Fates.Add(fault);
                }
            }

            // Section 5.1.2: a client that offered nothing must get none of these.
            if (answer.Remove(Olr) | answer.Remove(SupportedFeatures))
            {
                answer.Remarks?.Add("overload control", "takes the overload control AVPs out of the answer");
            }

            return null;
        }

        private bool NeedsUs(in RoutedMessage request) =>
            (applications.Length == 0 || applications.AsSpan().Contains(request.Message.Application))
            && !request.Message.TryFind(SupportedFeatures, out _);

        private bool Abates(in RoutedMessage request, OverloadReport? report, bool isAskedAgain)
        {
            if (report is null || request.IsRehearsal)
            {
                if (report is not null)
                {
                    request.Remarks?.Add("overload control", $"{report.Subject} asks for {report.PercentAt(request.Now):0}% less traffic");
                }

                return false;
            }

            // The draw is the same for each peer that is tried, or trying more would let more through.
            var draw = (uint)HashCode.Combine(request.Message.EndToEnd, request.Message.HopByHop, request.Now) / (uint.MaxValue + 1.0);
            return report.Abates(importance.Of(request), draw, request.Now, isAskedAgain);
        }

        private ReportFate? Read(in RoutedMessage answer, AvpReader report, DiameterMessage request)
        {
            var (type, percent) = (report.NumberOf(ReportType), report.NumberOf(ReductionPercentage));
            var validity = report.NumberOf(ValidityDuration) is <= LongestValidity and var given ? given : DefaultValidity;
            var realm = answer.Message.Avps.DataOf(AvpCode.OriginRealm);
            var name = type == HostReport ? answer.Message.Avps.DataOf(AvpCode.OriginHost) : realm;
            if (type is not (HostReport or RealmReport) || report.DataOf(SequenceNumber) is not { Length: 8 } sequence
                || (validity > 0 && percent is not <= 100) || name.Length is 0 or > DiameterIdentity.LongestLength)
            {
                return ReportFate.Invalid;
            }

            // Section 10.2: a peer may speak only for the realm that it was asked about.
            var key = new ReportKey(
                request.Application, Fingerprint.OfIdentity(realm), type == HostReport ? Fingerprint.OfIdentity(name) : 0);
            if (key.Realm != Fingerprint.OfIdentity(request.Avps.DataOf(AvpCode.DestinationRealm)))
            {
                return ReportFate.OtherRealm;
            }

            answer.State(slot).Update(
                key, name, BinaryPrimitives.ReadUInt64BigEndian(sequence), percent ?? 0, validity * 1_000_000_000L, answer.Now,
                mostReports);
            return null;
        }
    }
}
