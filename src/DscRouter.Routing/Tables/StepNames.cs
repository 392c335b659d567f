using DscRouter.Api.Validation;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Resolves the names in <c>next</c>, <c>initial_table</c> and <c>modify</c>.</summary>
internal sealed class StepNames(IReadOnlyDictionary<string, Step> steps, IReadOnlyDictionary<string, ModificationProgram> programs)
{
    public ModificationProgram? Modification(ObjectCheck check, int field) => check.Reference(field, programs);

    /// <param name="what">Which requests are sent there, for an error message.</param>
    /// <param name="explanation">The Error-Message if the name is that of an error.</param>
    /// <returns>Null after reporting a problem.</returns>
    public Step? Resolve(ObjectCheck check, int field, string name, string what, string explanation, FailedAvp missing = default)
    {
        var step = name is "" or DefaultRoute.Keyword
            ? DefaultRoute.Instance
            : steps.GetValueOrDefault(name) ?? Refusal.Parse(name, RefusalReason.Rule, explanation, missing);
        if (step is null)
        {
            var why = programs.ContainsKey(name) ? "is a modification table. Name it in modify."
                : name.StartsWith(Refusal.Error, StringComparison.Ordinal) ? $"is not a valid error. {Refusal.Forms}"
                : $"does not exist.{Suggestion.For(name, steps.Keys.Concat([DefaultRoute.Keyword, Refusal.Discard, Refusal.Error]))}";
            check.Fail(field, $"sends {what} to {name.Quoted()}, which {why}");
        }

        return step;
    }
}
