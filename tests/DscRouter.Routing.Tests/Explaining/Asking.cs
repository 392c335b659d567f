using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Explaining;

namespace DscRouter.Routing.Tests.Explaining;

/// <summary>A configuration to ask about, and short ways to ask.</summary>
internal static class Asking
{
    public const string Mme = "mme1.visited.test";

    public static string Yaml(string balancing = "weight") => TestConfiguration.Edge(
        """
        initial_table: by-application
        peers:
          - { name: hss1, host: hss1.home.test }
          - { name: hss2, host: hss2.home.test }
          - { name: spare, host: spare.home.test }
          - { name: retired, host: retired.home.test, inactive: true }
          - { name: hub, host: hub.edge.test, role: relay }
          - { name: labs, host: "*.lab.test" }
        """,
        $$"""
        dictionary: { aliases: [{ name: imsi, path: "Subscription-Id[2]/Subscription-Id-Data" }] }
        tables:
          - { name: by-application, match: application, records: [{ value: s6a, modify: tag, next: by-imsi }] }
          - name: by-imsi
            match: avp
            avp: User-Name
            search: prefix
            records: [{ value: "001", next: dsc_discard }, { hex: 30 30 31 30 31, next: hss }, { value: "002" }]
            no_avp: { next: dsc_error5005 }
            default: { next: dsc_error10415_5001 }
        result_tables:
          - name: hss
            balancing: {{balancing}}
            records: [{ peer: spare, cost: 2 }, { peer: hss1 }, { peer: hss2 }, { peer: retired }]
        modification_tables:
          - name: tag
            commands:
              30: mod-avp-value insert left User-Password x
              20: mod-avp-value insert right Session-Id ;edge
              10: use-rate-limiter one
        rate_limiters: [{ name: one, capacity: one }]
        capacity_sets: [{ name: one, messages_per_second: 1 }]
        """);

    public static Explainer Offline(string balancing = "weight") => new(TestConfiguration.Compile(Yaml(balancing)));

    /// <param name="avps">Each as <c>name=value</c>.</param>
    public static ExplainRequest Air(params string[] avps) => new()
    {
        From = Mme,
        Request = new RequestSample
        {
            Command = "AIR",
            Application = "S6a",
            Avps = { avps.Select(avp => avp.Split('=')).ToDictionary(parts => parts[0], parts => parts[1]) },
        },
    };

    public static Explanation Ask(this Explainer explainer, ExplainRequest request)
    {
        var problems = new Problems();
        var explanation = explainer.Explain(request, problems);
        Assert.Empty(problems.Kept.Select(problem => problem.Message));
        return explanation;
    }

    public static string Refused(this Explainer explainer, ExplainRequest request)
    {
        var problems = new Problems();
        Assert.Null(explainer.Explain(request, problems));
        var problem = Assert.Single(problems.Kept);
        return $"{problem.Place.Field.Name}: {problem.Message}";
    }

    /// <summary>The candidates with their states, and a star for the eligible ones.</summary>
    public static string Field(this Explanation explanation) =>
        string.Join(", ", explanation.Candidates.Select(each => $"{each.Peer} {each.State}{(each.Eligible ? "*" : "")}"));
}
