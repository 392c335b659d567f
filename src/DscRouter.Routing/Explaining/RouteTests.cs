using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Routing.Explaining;

/// <summary>Checks and runs the <c>tests</c> of a configuration.</summary>
internal static class RouteTests
{
    public const int MostTests = 10_000;

    /// <summary>Reports each test that is invalid, and each that the snapshot breaks.</summary>
    public static void Run(RoutingSnapshot snapshot, IReadOnlyList<RouteTest> tests, Problems problems)
    {
        if (tests.Count == 0)
        {
            return;
        }

        if (tests.Count > MostTests)
        {
            problems.Add(tests[MostTests], RouteTest.NameFieldNumber, $"there are {tests.Count} tests; the limit is {MostTests}.");
            return;
        }

        // Taking a peer out of service must always be possible, so it cannot break a test.
        var (explainer, names) = (new Explainer(snapshot, allAreActive: true), new NameScope(problems));
        foreach (var test in tests)
        {
            var check = names.Declare(test, "test");
            var expectation = Expectation.Compile(test, check, snapshot, explainer);
            if (check.Require(RouteTest.FromFieldNumber, "a peer's name or a host")
                && explainer.Rehearse(Question.Of(test, check)) is { } outcome
                && expectation?.Breach(outcome) is { } breach)
            {
                check.Fail(RouteTest.ExpectFieldNumber, breach);
            }
        }
    }
}
