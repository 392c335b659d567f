using System.Collections.Frozen;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Firewalls;

/// <summary>Checks and compiles firewalls.</summary>
internal sealed class FirewallCompiler(RoutingContext context)
{
    private const int MostRealms = 100_000;
    private const int MostNetworks = 10_000;
    private const int LongestList = 1000;
    private const int MostBounds = 100;
    private const int HighestCount = 65_535;
    private const string RealmForms = "Write a realm such as \"example.net\", or a suffix such as \"*.example.net\".";

    private static readonly Dictionary<string, FirewallCheck> CheckKeys =
        Enum.GetValues<FirewallCheck>().ToDictionary(check => check.Label());

    public FirewallRules Compile(Firewall model, ObjectCheck check)
    {
        check.AtMost(Firewall.AvpCountsFieldNumber, MostBounds);
        var allowed = Realms(check, Firewall.OriginRealmsFieldNumber, model.OriginRealms);
        var networks = new Networks(context.MobileCodes, NetworkRealms(model, check), OwnRealms(model, check), OwnPrefixes(model, check));
        var rules = new FirewallRules
        {
            Name = model.Name,
            Checks = ActiveChecks(model, Results(model, check)),
            Networks = networks,
            Origin = new OriginChecks(allowed, networks),
            TrustsPeersRealm = model.OriginRealms.Count == 0,
            Applications = Applications(model, check),
            Bounds = new AvpBounds([.. model.AvpCounts.Select(count => Bound(count, check)).OfType<AvpBound>()]),
            Subscribers = new SubscriberChecks(networks),
            MostRegistrations = model.HasMaxRegistrations ? check.Number(Firewall.MaxRegistrationsFieldNumber, 1, 20_000_000, 1) : null,
            RegistrationLifetime = check.Time(Firewall.RegistrationLifetimeFieldNumber, "1m", "8760h", TimeSpan.FromDays(7)),
        };
        if (model.OwnImsiPrefixes.Count == 0 && (rules.Applications.Count == 0 || rules.Applications.ContainsKey(S6a.Application))
            && (rules.Makes(FirewallCheck.ForeignSubscriber) || rules.Makes(FirewallCheck.OwnSubscriber)))
        {
            check.Warn(Firewall.OwnImsiPrefixesFieldNumber, "checks S6a without own_imsi_prefixes, so no subscriber counts as ours.");
        }

        return rules;
    }

    private static ActiveCheck[] ActiveChecks(Firewall model, Dictionary<FirewallCheck, Refusal> results)
    {
        return
        [
            .. from check in Enum.GetValues<FirewallCheck>()
               let action = ActionOf(check)
               where action != FirewallAction.Off
               select new ActiveCheck(check, action, action == FirewallAction.Drop ? FirewallAnswers.Drop : ResultOf(check)),
        ];

        // Different answers would tell a sender whether a subscriber is abroad.
        Refusal? ResultOf(FirewallCheck check) => results.GetValueOrDefault(check)
            ?? (check == FirewallCheck.UnknownRegistration ? ResultOf(FirewallCheck.Registration) : null);

        FirewallAction ActionOf(FirewallCheck check) =>
            FirewallChecks.Descriptor.FindFieldByName(check.Label()).Accessor.GetValue(model.Checks ?? new FirewallChecks()) switch
            {
                FirewallAction own and not FirewallAction.Unspecified => own,
                _ when check == FirewallCheck.UnknownRegistration =>
                    ActionOf(FirewallCheck.Registration) == FirewallAction.Off ? FirewallAction.Off : FirewallAction.Report,
                _ => model.Action == FirewallAction.Unspecified ? FirewallAction.Answer : model.Action,
            };
    }

    private static Dictionary<FirewallCheck, Refusal> Results(Firewall model, ObjectCheck check)
    {
        var results = new Dictionary<FirewallCheck, Refusal>();
        foreach (var (key, text) in model.Results)
        {
            if (!CheckKeys.TryGetValue(key, out var named))
            {
                var reason = $"there is no check {key.Quoted()}.{Suggestion.For(key, CheckKeys.Keys)}";
                check.FailBecause(Firewall.ResultsFieldNumber, reason, key);
            }
            else if (Refusal.Parse(text, RefusalReason.Firewall, FirewallAnswers.ErrorMessage) is { Answer: not null } refusal)
            {
                results[named] = refusal;
            }
            else
            {
                var reason = $"{text.Quoted()} is no result. Write dsc_error<code> or dsc_error<vendor>_<code>, with a code from 3000 to "
                    + "5999, or give the check the action drop.";
                check.FailBecause(Firewall.ResultsFieldNumber, reason, key);
            }
        }

        return results;
    }

    private static RealmSet Realms(ObjectCheck check, int field, IEnumerable<string> patterns, string? key = null)
    {
        check.AtMost(field, MostRealms);
        var realms = new RealmSet();
        foreach (var (index, pattern) in patterns.Index().Where(entry => !realms.TryAdd(entry.Item)))
        {
            check.FailBecause(field, $"{pattern.Quoted()} is no realm. {RealmForms}", key ?? (object)index);
        }

        return realms;
    }

    private static List<byte[]> OwnPrefixes(Firewall model, ObjectCheck check)
    {
        const int Field = Firewall.OwnImsiPrefixesFieldNumber;
        check.AtMost(Field, LongestList);
        List<byte[]> prefixes = [.. model.OwnImsiPrefixes.Select(Encoding.UTF8.GetBytes)];
        foreach (var (index, _) in prefixes.Index().Where(prefix => !Networks.IsImsiPrefix(prefix.Item)))
        {
            check.FailBecause(Field, $"{model.OwnImsiPrefixes[index].Quoted()} must be 5 to 15 digits, from the MCC on.", index);
        }

        return prefixes;
    }

    private RealmSet OwnRealms(Firewall model, ObjectCheck check)
    {
        var realms = Realms(check, Firewall.OwnRealmsFieldNumber, model.OwnRealms);
        foreach (var node in context.Nodes)
        {
            realms.Add(node.Realm);
            realms.Add(node.Local.Realm);
            foreach (var peer in node.Peers.Concat(node.Groups))
            {
                realms.Add(peer.Local.Realm);
            }
        }

        return realms;
    }

    private Dictionary<Plmn, RealmSet> NetworkRealms(Firewall model, ObjectCheck check)
    {
        const int Field = Firewall.NetworkRealmsFieldNumber;
        check.AtMost(Field, MostNetworks);
        var networks = new Dictionary<Plmn, RealmSet>();
        foreach (var (code, list) in model.NetworkRealms)
        {
            var realms = Realms(check, Field, list.Split(',', StringSplitOptions.TrimEntries), code);
            if (!Plmn.TryParse(Encoding.UTF8.GetBytes(code), out var network))
            {
                check.FailBecause(Field, $"{code.Quoted()} must be an MCC and an MNC, of 5 or 6 digits together.", code);
                continue;
            }

            networks[network] = realms;
            if (!Networks.IsWholeNetwork(context.MobileCodes, network))
            {
                check.Warn(Field, $"has the network {code}, but its IMSIs are read with an MNC of another length. Add it to mobile_codes.");
            }
        }

        return networks;
    }

    private FrozenDictionary<uint, uint[]> Applications(Firewall model, ObjectCheck firewall)
    {
        const int Field = AllowedApplication.ApplicationFieldNumber;
        firewall.AtMost(Firewall.ApplicationsFieldNumber, LongestList);
        var applications = new Dictionary<uint, uint[]>();
        foreach (var entry in model.Applications)
        {
            var check = firewall with { Owner = entry };
            var commands = Commands(check, AllowedApplication.CommandsFieldNumber, entry.Commands);
            if (check.Require(Field) && check.Application(context.Dictionary, Field, entry.Application) is { } application
                && !applications.TryAdd(application.Id, commands))
            {
                check.Fail(Field, $"lists the application {application.Name} twice. Put all its commands into one entry.");
            }
        }

        return applications.ToFrozenDictionary();
    }

    private uint[] Commands(ObjectCheck check, int field, IEnumerable<string> names)
    {
        check.AtMost(field, LongestList);
        return [.. names.Select(Resolve)];

        uint Resolve(string name, int index)
        {
            if (!context.Dictionary.TryResolveCommand(name, out var code, out var error))
            {
                check.FailBecause(field, error, index);
            }

            return code;
        }
    }

    private AvpBound? Bound(AvpCount model, ObjectCheck firewall)
    {
        var check = firewall with { Owner = model };
        var path = check.Require(AvpCount.AvpFieldNumber) ? check.Path(context.Dictionary, AvpCount.AvpFieldNumber, model.Avp) : null;
        var fewest = check.Number(AvpCount.MinFieldNumber, 0, HighestCount, 0);
        var most = check.Number(AvpCount.MaxFieldNumber, fewest, HighestCount, int.MaxValue);
        var application = model.Application.Length > 0
            ? check.Application(context.Dictionary, AvpCount.ApplicationFieldNumber, model.Application)
            : null;
        var commands = Commands(check, AvpCount.CommandsFieldNumber, model.Commands);
        if (path?.Steps.Any(step => step.Instance != 1) == true)
        {
            check.Fail(AvpCount.AvpFieldNumber, $"counts {model.Avp.Quoted()}, which picks one instance. Remove the brackets.");
        }
        else if (path is not null && !model.HasMin && !model.HasMax)
        {
            check.Fail(AvpCount.AvpFieldNumber, $"counts {model.Avp.Quoted()} without a bound. Give it min or max.");
        }

        return path is null ? null : new AvpBound(path, fewest, most, application?.Id, commands);
    }
}
