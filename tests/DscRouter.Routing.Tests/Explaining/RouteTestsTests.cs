using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing.Explaining;

namespace DscRouter.Routing.Tests.Explaining;

public sealed class RouteTestsTests
{
    private const string Way = "by-application (s6a) > by-imsi";

    [Fact]
    public void The_tests_of_the_example_pass()
    {
        var text = File.ReadAllText(Path.Combine(Prerequisite.RepositoryRoot, "config", "edge.yaml"));
        Assert.Equal(4, ConfigurationFile.Parse(text, "edge.yaml").Model.Tests.Count);
        Assert.Empty(Run(text));
    }

    [Theory]
    [InlineData("00101", "expect: { table: hss, peers: [hss1, HSS2.home.test, retired], avps: { Session-Id: s;edge } }")]
    [InlineData("00101", "down: [hss1, hss2, retired], expect: { peers: [spare] }")]
    [InlineData("00101", "down: [hss1, hss2, retired, spare], expect: { error: 3002 }")]
    [InlineData("0019", "expect: { error: discard }")]
    [InlineData("002", "up: [a.lab.test], expect: { table: dsc_default, peers: [labs] }")]
    public void A_test_that_holds_reports_nothing(string imsi, string keys) => Assert.Empty(Run(imsi, keys));

    [Theory]
    [InlineData("9", "expect: { table: hss }", $"table \"hss\", but {Way} (default) ends in error 10415_5001.")]
    [InlineData("0019", "expect: { error: 3002 }", $"error 3002, but {Way} (001) ends in a discard.")]
    [InlineData(
        "00101",
        "expect: { peers: [hss1] }",
        $"peer \"hss1\", but {Way} (30 30 31 30 31) ends at hss, which could pick \"hss2\" or \"retired\".")]
    [InlineData("9", "expect: { avps: { Session-Id: s } }", $"Session-Id to be \"s\", but {Way} (default) leaves it \"s;edge\".")]
    [InlineData("9", "expect: { avps: { User-Password: x } }", $"User-Password as given, but {Way} (default) ends without it.")]
    [InlineData(
        "002",
        "down: [hub], expect: { table: dsc_default }",
        $"table \"dsc_default\", but {Way} (002) ends at dsc_default in error 3002: "
            + "no peer for this destination and application is available.")]
    public void A_broken_test_says_which_way_the_request_took(string imsi, string keys, string expected) =>
        Assert.Equal([$"expect: test \"roamers\" expects {expected}"], Run(imsi, keys));

    [Theory]
    [InlineData("expect: {}", "expect", "needs expect, with table, peers, error or avps.")]
    [InlineData("expect: { table: hs }", "table", "Did you mean \"hss\"?")]
    [InlineData("expect: { table: by-imsi }", "table", "does not end a chain. Name a result table or dsc_default.")]
    [InlineData("expect: { peers: [spar] }", "peers", "Did you mean \"spare\"?")]
    [InlineData("expect: { error: 2001 }", "error", "with a code from 3000 to 5999.")]
    [InlineData("expect: { error: 3002, table: hss }", "error", "Remove one of them.")]
    [InlineData("down: [hubb], expect: { table: hss }", "down", "Did you mean \"hub\"?")]
    [InlineData("up: [labs], expect: { table: hss }", "up", "stands for many hosts. Name a single one.")]
    [InlineData("down: [hub], up: [hub.edge.test], expect: { table: hss }", "up", "both down and up. Remove one of them.")]
    public void An_invalid_test_is_reported_at_its_field(string keys, string field, string ending)
    {
        var error = Assert.Single(Run("00101", keys));
        Assert.StartsWith($"{field}: test \"roamers\" ", error, StringComparison.Ordinal);
        Assert.EndsWith(ending, error, StringComparison.Ordinal);
    }

    [Fact]
    public void Tests_need_names_that_differ_and_are_limited_in_number()
    {
        var test = new RouteTest { Name = "t", From = Asking.Mme, Request = Asking.Air().Request, Expect = new() { Error = "5005" } };
        var problems = new Problems();
        RouteTests.Run(TestConfiguration.Compile(Asking.Yaml()), [test, test], problems);
        RouteTests.Run(TestConfiguration.Compile(Asking.Yaml()), [.. Enumerable.Repeat(test, 10_001)], problems);
        Assert.Equal(
            ["test \"t\" has the same name as an earlier test. Rename one of them.", "there are 10001 tests; the limit is 10000."],
            problems.Kept.Select(problem => problem.Message));
    }

    private static string[] Run(string imsi, string keys) => Run($$"""
        {{Asking.Yaml()}}
        tests:
          - { name: roamers, from: {{Asking.Mme}}, {{keys}},
              request: { command: AIR, application: S6a, avps: { Session-Id: s, User-Name: {{imsi}}, Destination-Realm: lab.test } } }
        """);

    private static string[] Run(string yaml)
    {
        var problems = new Problems();
        RouteTests.Run(TestConfiguration.Compile(yaml), ConfigurationFile.Parse(yaml, "test.yaml").Model.Tests, problems);
        return [.. problems.Kept.Select(problem => $"{problem.Place.Field.Name}: {problem.Message}")];
    }
}
