using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Modification;

/// <summary>Reads the arguments that edits share, and follows where their values go. A fault is a <see cref="CommandException"/>.</summary>
internal sealed class Arguments(CommandWords words, RoutingContext context, VariableBook variables)
{
    public CommandWords Words => words;

    public RoutingContext Context => context;

    /// <summary>Explanations and traces know a secret by the AVP that it is in, so it must stay in such a one.</summary>
    public static CommandException Disclosure(string from, string to) => new(
        $"{from} may hold a password or a key, which explanations and traces would show in {to}. It can only go into a secret AVP.");

    public AvpPath Resolve(string text) =>
        context.Dictionary.TryResolvePath(text, out var path, out var error) ? path : throw new CommandException(error);

    public AvpPath Path(string what = "the AVP") => Resolve(words.Next(what));

    /// <summary>Whether the dictionary says that it is no group. An unknown code may be one.</summary>
    public bool IsPlain(AvpDefinition avp) => avp.Type != AvpType.Grouped && context.Dictionary.Find(avp.Key) is not null;

    /// <summary>Whether what is put there is never shown. A group that the dictionary lacks can be read as a plain value.</summary>
    public bool Conceals(IReadOnlyList<AvpStep> steps) => SecretAvps.Covers(steps)
        && steps.TakeWhile(step => !SecretAvps.Covers([step])).All(step => context.Dictionary.Find(step.Key) is not null);

    public AvpOperand Avp() => Avp(words.Next("the AVP"));

    /// <summary>An AVP, or a variable that is stored somewhere.</summary>
    public Operand AvpOrVariable()
    {
        var word = words.Next("the AVP or variable");
        if (!word.StartsWith('$'))
        {
            return Avp(word);
        }

        var variable = Variable(word);
        variables.RequireStore(variable.Name);
        return variable;
    }

    /// <summary>A variable that the command stores.</summary>
    public VariableOperand Target(string? word = null)
    {
        var variable = Variable(word ?? words.Next("the variable"));
        variables.AddStore(variable.Name);
        return variable;
    }

    /// <summary>An AVP or a variable whose value goes into these variables.</summary>
    public Operand SourceOf(params IEnumerable<VariableOperand> targets)
    {
        var source = AvpOrVariable();
        foreach (var target in targets)
        {
            if (source is VariableOperand variable)
            {
                variables.AddFlow(variable.Name, target.Name);
            }
            else if (SecretAvps.Covers(source.Path!))
            {
                variables.AddSecret(target.Name);
            }
        }

        return source;
    }

    /// <summary>Text that goes into an AVP or a variable as it is.</summary>
    /// <param name="pattern">The regex whose groups it may name.</param>
    public Template TextFor(Operand target, string text, BytePattern? pattern = null)
    {
        var template = Text(text, pattern);
        if (target is VariableOperand variable)
        {
            template.Variables.ToList().ForEach(name => variables.AddFlow(name, variable.Name));
            return template;
        }

        return Conceals(target.Path!.Steps) ? template : WithoutSecrets(template, target.Path!.Leaf);
    }

    /// <summary>The whole data of an AVP, for <see cref="Template.WriteAs"/>.</summary>
    /// <param name="steps">Where the AVP is.</param>
    public Template ValueFor(AvpDefinition avp, IReadOnlyList<AvpStep> steps, string text)
    {
        var template = Text(text, null);
        if (template.Constant is null)
        {
            return Conceals(steps) ? template : WithoutSecrets(template, avp);
        }

        return !AvpValues.TryEncodeTextOrHex(avp, text, out var data, out var error) ? throw new CommandException(error)
            : AvpValues.IsText(avp.Type) ? template
            : Template.Of(data);
    }

    /// <param name="isLast">Whether it ends the command, and so may hold spaces without quotes.</param>
    public BytePattern PatternFor(Operand subject, bool isLast)
    {
        var text = isLast ? words.Last("the regex") : words.Next("the regex");
        return !AvpValues.IsText(subject.Type) ? throw new CommandException($"{subject.Path!.Leaf.Name} is not a string, as a regex needs.")
            : BytePattern.TryCompile(text, subject.Type == AvpType.DiameterIdentity, out var pattern, out var error) ? pattern
            : throw new CommandException(error);
    }

    /// <summary>A number of bytes within a message.</summary>
    public int Number(string what, int lowest)
    {
        const int Highest = 0xffffff;
        var word = words.Next(what);
        return int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number >= lowest && number <= Highest
            ? number
            : throw new CommandException($"{what} must be from {lowest} to {Highest}, not {word.Quoted()}.");
    }

    private AvpOperand Avp(string word) => Resolve(word) is var path && path.Leaf.Type == AvpType.Grouped
        ? throw new CommandException($"{path.Leaf.Name} is a group, which has no value of its own. Name one of its members.")
        : new AvpOperand(path);

    private VariableOperand Variable(string word)
    {
        var name = Template.NameIn(word);
        return new VariableOperand(name, variables.IsSecret(name));
    }

    private Template Text(string text, BytePattern? pattern)
    {
        var template = Template.Parse(text);
        template.Variables.ToList().ForEach(variables.RequireStore);
        return template.HighestGroup is not { } group || group <= pattern?.Groups
            ? template
            : throw new CommandException(pattern is null
                ? $"${{{group}}} stands for a group of a regex, and this command has none. Keep it in a variable with regstore."
                : $"the regex has no group {group}.");
    }

    private Template WithoutSecrets(Template template, AvpDefinition avp) =>
        template.Variables.FirstOrDefault(variables.IsSecret) is { } name ? throw Disclosure($"${{{name}}}", avp.Name) : template;
}
