using DscRouter.Routing.State;
using DscRouter.Routing.Topology;
using static DscRouter.Routing.Tests.Topology.Frontier;

namespace DscRouter.Routing.Tests.Topology;

public sealed class KeyTests : IDisposable
{
    // Made with the key file "first". Peers keep such names, so every later release must restore this one.
    private const string Pseudonym =
        "mme-mkiq6eruehzp3d37a4m7iyontk4f3u5d.7oc4xqqa2kpw24fwjmcrvh6jxp5sq362.eez34ug3yiua7vb5g4vf3ybnsobcttud.edge.home.test";

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_key_file_fixes_the_pseudonyms()
    {
        await using var frontier = new Frontier($"key_file: {Key("first")}\n{Hosts}");
        var (mme, partner) = (await frontier.InsideAsync(Mme), await frontier.OutsideAsync());
        Assert.Equal(Pseudonym, (await PassAsync(mme, Outward(Mme), partner))[264].Text);
    }

    [Fact]
    public async Task A_mate_restores_a_pseudonym_with_other_mappings_in_another_order_and_with_the_key_as_an_old_one()
    {
        static string Map(string keys) => $$"""
            {{keys}}
            pseudonym_labels: 2
            hosts:
              - { host: "*.new.test", realm: new.test, public_prefix: mme-, public_suffix: .edge, public_realm: home.test }
              - { host: "*.pool.core.test", realm: core.test, public_prefix: mme-, public_suffix: .edge, public_realm: home.test }
            """;

        await using var frontier = new Frontier(Map($"key_file: {Key("first")}"));
        var (mme, partner) = ((await frontier.InsideAsync(Mme)).Serving(), await frontier.OutsideAsync());
        var shorter = await partner.WhoAnswersAsync(Inward(Pseudonym));
        Assert.Matches(@"^mme-\w{32}\.\w{32}\.edge\.home\.test$", shorter);

        frontier.Agent.Apply(Yaml(Map($"key_file: {Key("second")}\nold_key_files: [{Key("first")}]")));
        var rotated = await partner.WhoAnswersAsync(Inward(Pseudonym));
        Assert.Equal((shorter.Length, false), (rotated.Length, rotated == shorter));

        frontier.Agent.Apply(Yaml(Map($"key_file: {Key("second")}")));
        Assert.Equal((rotated, "3003"), (await partner.WhoAnswersAsync(Inward(rotated)), await partner.WhoAnswersAsync(Inward(Pseudonym))));
    }

    [Fact]
    public async Task A_key_in_memory_outlasts_a_commit_and_is_no_other_agents()
    {
        await using Frontier frontier = new(), stranger = new();
        var (mme, partner) = (await frontier.InsideAsync(Mme), await frontier.OutsideAsync());
        var pseudonym = (await PassAsync(mme, Outward(Mme), partner))[264].Text;
        frontier.Agent.Apply(Yaml(diameter: "max_retries: 1"));
        Assert.Equal(Mme, (await PassAsync(partner, Inward(pseudonym), mme))[293].Text);
        var elsewhere = await PassAsync(await stranger.InsideAsync(Mme), Outward(Mme), await stranger.OutsideAsync());
        Assert.NotEqual(pseudonym, elsewhere[264].Text);
    }

    [Fact]
    public void A_damaged_generated_key_is_reported_and_not_replaced()
    {
        var path = _folder.Write("topology.key", "cut sh");
        var failure = Assert.Throws<IOException>(() => GeneratedKey.Open(StateServices.Rehearsal with { DataFolder = _folder.Path }));
        Assert.StartsWith($"the key for topology hiding in \"{path}\" must hold a secret of 32 to 4096 bytes", failure.Message);
        Assert.Equal("cut sh", File.ReadAllText(path));
    }

    [Fact]
    public void Bad_key_files_are_reported_together_without_their_content()
    {
        var (weak, missing) = (_folder.Write("weak", "hunter2"), _folder.PathOf("missing"));
        var errors = TestConfiguration.Check(Yaml($"key_file: {weak}\nold_key_files: [{missing}]\n{Hosts}")).Errors;
        Assert.Collection(
            errors.Select(error => $"{error}"),
            error => Assert.EndsWith(
                $"has key_file \"{weak}\", which must hold a secret of 32 to 4096 bytes, such as \"openssl rand -hex 32\" prints.", error),
            error => Assert.EndsWith($"has old_key_files \"{missing}\", which does not exist.", error));
    }

    private string Key(string name) => _folder.Write(name, $"the {name} secret, which is long enough\n");
}
