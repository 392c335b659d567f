using DscRouter.Api.V1;
using DscRouter.Output;

namespace DscRouter.Commands.Rehearsals;

/// <summary>Prints an explanation for people.</summary>
internal static class ExplanationText
{
    public static void Print(Explanation explanation)
    {
        Terminal.Line($"The request comes from {explanation.From} to node {explanation.Node}.");
        PrintRemarks(explanation, Leg.Incoming);
        PrintSteps("table", explanation.Steps);
        PrintRemarks(explanation, Leg.Choice);
        var candidates = new TextTable("candidate", "state", "eligible", "rank");
        foreach (var candidate in explanation.Candidates)
        {
            candidates.Add(candidate.Peer, Wording.Word(candidate.State), candidate.Eligible ? "yes" : "no", candidate.Rank);
        }

        candidates.PrintAsParagraph();
        PrintSteps("outgoing table", explanation.OutgoingSteps);
        PrintRemarks(explanation, Leg.Outgoing);
        Terminal.Line();
        PrintBytes("It is modified to", explanation.ModifiedHex);
        PrintBytes("It leaves as", explanation.OutgoingHex);
        Terminal.Line(explanation switch
        {
            { Error: "" } => $"It goes to {explanation.Peer}, by {explanation.Destination}.",
            { Error: "discard" } => "It is discarded.",
            { ErrorMessage: "" } => $"It is refused with {explanation.Error}.",
            _ => $"It is refused with {explanation.Error}: {explanation.ErrorMessage}",
        });
        if (explanation.AnswerHex.Length + explanation.AnswerError.Length > 0)
        {
            PrintSteps("answer table", explanation.AnswerSteps);
            PrintRemarks(explanation, Leg.Answer);
            Terminal.Line();
            Terminal.Line(explanation.AnswerError switch
            {
                "" => $"The answer returns as {explanation.AnswerHex}",
                "discard" => "The answer is discarded.",
                var error => $"The answer is replaced by {error}.",
            });
        }
    }

    private static void PrintBytes(string what, string hex)
    {
        if (hex.Length > 0)
        {
            Terminal.Line($"{what} {hex}");
        }
    }

    private static void PrintRemarks(Explanation explanation, Leg leg)
    {
        var remarks = new TextTable("feature", "says");
        foreach (var remark in explanation.Remarks.Where(remark => remark.Leg == leg))
        {
            remarks.Add(remark.Feature, remark.Text);
        }

        remarks.PrintAsParagraph();
    }

    private static void PrintSteps(string kind, IEnumerable<ExplainedStep> passed)
    {
        var steps = new TextTable(kind, "looks at", "value", "record", "modify", "next");
        var commands = new TextTable("modify", "order", "command", "effect");
        foreach (var step in passed)
        {
            if (step.Table.Length > 0)
            {
                var record = step.HasRecord ? step.Record : $"({step.Fallback})";
                steps.Add(step.Table, step.Subject, step.HasValue ? step.Value : "(missing)", record, step.Modify, step.Next);
            }

            foreach (var command in step.Commands)
            {
                commands.Add(step.Modify, $"{command.Order}", command.Command, command.Effect);
            }
        }

        steps.PrintAsParagraph();
        commands.PrintAsParagraph();
    }
}
