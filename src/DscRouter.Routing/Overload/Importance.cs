using System.Collections.Frozen;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Overload;

/// <summary>Says how important a request is, from 0 to <see cref="Highest"/>. The least important are shed first.</summary>
internal sealed class Importance : Feature
{
    public const int Highest = 3;
    public const int Normal = 1;

    private readonly FrozenDictionary<uint, int> _byCommand;
    private readonly HashSet<(string Node, string Label)> _distrusted = [];

    public Importance(RoutingContext context)
    {
        const int Field = DiameterConfiguration.CommandImportanceFieldNumber;
        var check = context.Problems.About(context.Model, "diameter");
        var byCommand = new Dictionary<uint, int>();
        foreach (var (name, importance) in context.Model.CommandImportance)
        {
            var error = !context.Dictionary.TryResolveCommand(name, out var code, out var unknown) ? unknown
                : importance > Highest ? $"{name.Quoted()} has {importance}; it must be from 0 to {Highest}."
                : byCommand.TryAdd(code, (int)importance) ? null
                : $"command {code} is given twice.";
            if (error is not null)
            {
                check.FailBecause(Field, error, name);
            }
        }

        _byCommand = byCommand.ToFrozenDictionary();
    }

    public override IEnumerable<CommandSyntax> Commands =>
    [
        new("set-importance", (words, _) => new SetImportance(words.OneOf("the importance", ("0", 0), ("1", 1), ("2", 2), ("3", 3)))),
    ];

    public override Interceptor? InterceptorFor(PeerSite site)
    {
        if (site.Model.IgnoreDrmp)
        {
            _distrusted.Add((site.Settings.Node, site.Settings.Label));
        }

        return null;
    }

    // RFC 7944, section 8: a request without a DRMP counts as priority 10.
    public int Of(in RoutedMessage request) => request.NotesIfAny?.Importance ?? request.Priority switch
    {
        <= 15 and var priority when !_distrusted.Contains((request.Sender.Settings.Node, request.Sender.Settings.Label)) =>
            priority <= 4 ? 3 : priority <= 9 ? 2 : priority == 10 ? Normal : 0,
        _ => _byCommand.TryGetValue(request.Message.Command, out var importance) ? importance : Normal,
    };

    private sealed class SetImportance(int importance) : Command
    {
        public override Legs Legs => Legs.IncomingRequest;

        public override Refusal? Apply(ref RoutedMessage routed)
        {
            routed.Notes.Importance = importance;
            return null;
        }

        public override string Effect(in RoutedMessage routed) => $"its importance is now {importance}";
    }
}
