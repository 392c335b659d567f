using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Realms;

/// <summary>The realm tables, and the ingress filtering that reads them backwards.</summary>
internal sealed class RealmTables : Feature
{
    private const int MostRecords = 1_000_000;
    private const int MostWays = 64;

    private readonly DiameterConfiguration _model;
    private readonly RealmRoutes?[] _byNode;

    public RealmTables(RoutingContext context)
    {
        var tables = new NameScope(context.Problems).Compile(context.Model.RealmTables, "realm table", Compile);
        _model = context.Model;
        _byNode = [.. _model.Nodes.Select(node => context.About(node).Reference(Node.RealmTableFieldNumber, tables))];
        foreach (var table in _model.RealmTables.Where(table => !_model.Nodes.Any(node => node.RealmTable == table.Name)))
        {
            context.Problems.About(table, $"realm table {table.Name.Quoted()}")
                .Warn(RealmTable.NameFieldNumber, "is not used: no node names it in realm_table.");
        }
    }

    public override IEnumerable<CommandSyntax> Commands => [new("ingress-filtering", (_, _) => IngressFiltering.Command)];

    public override Interceptor? InterceptorFor(PeerSite site) => _model.Nodes[site.Node].IngressFiltering ? IngressFiltering.Always : null;

    public RealmRoutes? Of(int node) => _byNode[node];

    private static RealmRoutes Compile(RealmTable table, ObjectCheck ofTable)
    {
        ofTable.AtMost(RealmTable.RecordsFieldNumber, MostRecords);
        var byRealm = new Dictionary<DiameterIdentity, List<RealmWay>>(DiameterIdentity.Comparer);
        foreach (var record in table.Records.Take(MostRecords))
        {
            var check = ofTable with { Owner = record };
            var cost = check.Number(RealmRecord.CostFieldNumber, 1, 99, 1);
            var adjacent = check.Require(RealmRecord.AdjacentRealmFieldNumber)
                ? check.Identity(RealmRecord.AdjacentRealmFieldNumber, record.AdjacentRealm)
                : null;
            if (record is { IncomingOnly: true, HasCost: true })
            {
                check.Fail(RealmRecord.CostFieldNumber, "has a cost on a record that is incoming_only, and sends nothing. Remove it.");
            }

            if (KeyOf(record, check) is not { } key || adjacent is null)
            {
                continue;
            }

            var ways = byRealm.GetValueOrDefault(key) ?? (byRealm[key] = []);
            if (ways.Count == MostWays || ways.Exists(way => way.Adjacent.Equals(adjacent)))
            {
                var fault = ways.Count == MostWays
                    ? $"by more than {MostWays} adjacent realms"
                    : $"by {record.AdjacentRealm.Quoted()} twice";
                check.Fail(RealmRecord.AdjacentRealmFieldNumber, $"reaches {record.Realm.Quoted()} {fault}.");
                continue;
            }

            ways.Add(new RealmWay(adjacent, cost, record.IncomingOnly));
        }

        return new RealmRoutes(
            table.Name,
            byRealm.ToDictionary(
                pair => pair.Key, pair => new RealmWays([.. pair.Value.OrderBy(way => way.Cost)]), DiameterIdentity.Comparer));
    }

    private static DiameterIdentity? KeyOf(RealmRecord record, ObjectCheck check)
    {
        var text = record.Realm is ['*', '.', _, ..] ? record.Realm[1..] : record.Realm;
        var isWellPlaced = record.Realm == RealmRoutes.Any
            || (!text.Contains('*', StringComparison.Ordinal) && record.Realm is not ['.', ..]);
        if (isWellPlaced && DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(text), out var key))
        {
            return key;
        }

        check.Fail(
            RealmRecord.RealmFieldNumber, $"has realm {record.Realm.Quoted()}. Write a realm, \"*.\" and a suffix, or \"*\" for any.");
        return null;
    }
}
