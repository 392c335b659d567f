using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Tracing;

/// <summary>The <c>trace</c> command: it logs a message, and marks its transaction for the traces that ask for its table.</summary>
internal sealed class TraceRules(RoutingContext context) : Feature
{
    public const string Keyword = "trace";

    private readonly TraceLogSettings _settings = TraceLogSettings.Compile(context.Model.TraceLog ?? new(), context.Problems);

    public override IEnumerable<CommandSyntax> Commands =>
        [new(Keyword, (_, site) => new Trace(site.Table, context.Dictionary, ClaimLog()))];

    private Slot<TraceLogger>? ClaimLog() =>
        _settings.Messages == 0 ? null : context.State.Claim(_settings, services => new TraceLogger(_settings, services));

    private sealed class Trace(string table, DiameterDictionary dictionary, Slot<TraceLogger>? log) : Command
    {
        public override Refusal? Apply(ref RoutedMessage routed)
        {
            if (!routed.Notes.TraceRules.Contains(table))
            {
                routed.Notes.TraceRules.Add(table);
            }

            if (log is { } slot && !routed.IsRehearsal)
            {
                routed.State(slot).Note(table, routed, dictionary);
            }

            return null;
        }

        public override string Effect(in RoutedMessage routed) =>
            $"{(log is null ? "" : "it is logged, and ")}a trace of rule {table.Quoted()} shows its transaction";
    }
}
