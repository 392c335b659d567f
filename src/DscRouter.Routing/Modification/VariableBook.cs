using DscRouter.Api.Validation;

namespace DscRouter.Routing.Modification;

/// <summary>The variables of a configuration: which are stored anywhere, and which may come to hold a secret.</summary>
internal sealed class VariableBook
{
    private readonly HashSet<string> _stored = [];
    private readonly HashSet<string> _secret = [];
    private readonly HashSet<(string From, string To)> _flows = [];
    private bool _isComplete;

    public void AddStore(string name) => _stored.Add(name);

    public void AddSecret(string name) => _secret.Add(name);

    public void AddFlow(string from, string to) => _flows.Add((from, to));

    /// <summary>Every store is known now, so secrets can be followed and uses checked.</summary>
    public void Complete()
    {
        var targets = _flows.ToLookup(flow => flow.From, flow => flow.To);
        for (var open = new Stack<string>(_secret); open.TryPop(out var name);)
        {
            foreach (var target in targets[name].Where(_secret.Add))
            {
                open.Push(target);
            }
        }

        _isComplete = true;
    }

    public bool IsSecret(string name) => _isComplete && _secret.Contains(name);

    public void RequireStore(string name)
    {
        if (_isComplete && !_stored.Contains(name))
        {
            throw new CommandException($"no command stores the variable {name.Quoted()}.{Suggestion.For(name, _stored)}");
        }
    }
}
