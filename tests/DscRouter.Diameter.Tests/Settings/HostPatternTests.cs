using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Settings;

public class HostPatternTests
{
    [Theory]
    [InlineData("*.example.org", "mme.example.org", true)]
    [InlineData("*.example.org", "a.b.EXAMPLE.org", true)]
    [InlineData("*.example.org", "example.org", false)]
    [InlineData("*.example.org", ".example.org", false)]
    [InlineData("*.example.org", "a..example.org", false)]
    [InlineData("*.example.org", "mme.badexample.org", false)]
    [InlineData("*.example.org", "mme.example.org.test", false)]
    [InlineData("mme.*.org", "mme.a.org.b.org", true)]
    [InlineData("mme.*.org", "mme.org", false)]
    [InlineData("*.*", "localdomain", false)]
    [InlineData("*", "localdomain", true)]
    [InlineData("mme.test", "MME.test", true)]
    [InlineData("mme.test", "a.mme.test", false)]
    public void A_wildcard_stands_for_one_or_more_whole_labels(string pattern, string host, bool matches) =>
        Assert.Equal(matches, HostPattern.Parse(pattern).Matches(DiameterIdentity.Parse(host)));

    [Theory]
    [InlineData("")]
    [InlineData("mme*.test")]
    [InlineData("mme?.test")]
    [InlineData("a..test")]
    [InlineData("a.test,b.test")]
    [InlineData("a b.test")]
    public void Anything_else_is_not_a_pattern(string text) => Assert.Null(HostPattern.Parse(text));

    [Fact]
    public void Many_wildcards_do_not_make_matching_explode() => Assert.False(
        HostPattern.Parse(string.Concat(Enumerable.Repeat("*.", 60)) + "b")
            .Matches(DiameterIdentity.Parse(string.Join('.', Enumerable.Repeat("a", 127)))));
}
