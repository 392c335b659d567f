using System.Text;
using CsCheck;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

public class DiameterIdentityTests
{
    [Theory]
    [InlineData("localdomain", true)]
    [InlineData("MME_1.Example.org.", true)]
    [InlineData("", false)]
    [InlineData("a b", false)]
    [InlineData("a\n", false)]
    [InlineData("a\0", false)]
    [InlineData("a\u007f", false)]
    [InlineData("é.test", false)]
    public void An_identity_is_visible_ascii(string text, bool isValid)
    {
        Assert.Equal(isValid, DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(text), out var identity));
        Assert.Equal(isValid ? text : null, identity?.ToString());
    }

    [Theory]
    [InlineData(255, true)]
    [InlineData(256, false)]
    public void An_identity_has_up_to_255_characters(int length, bool isValid) =>
        Assert.Equal(isValid, DiameterIdentity.TryCreate(Encoding.ASCII.GetBytes(new string('a', length)), out _));

    [Fact]
    public void Any_spelling_finds_an_identity_in_a_dictionary() => Gen.String[Gen.Char['!', '~'], 1, 40].ForAll(text =>
    {
        var table = new Dictionary<DiameterIdentity, int>(DiameterIdentity.Comparer) { [DiameterIdentity.Parse(text)] = 7 };
        var byBytes = table.GetAlternateLookup<ReadOnlySpan<byte>>();
        Assert.Equal(7, table[DiameterIdentity.Parse(text.ToLowerInvariant())]);
        Assert.Equal(7, byBytes[Encoding.ASCII.GetBytes(text.ToUpperInvariant())]);
        Assert.False(byBytes.ContainsKey(Encoding.ASCII.GetBytes(text + "\0")));
    });

    [Fact]
    public void Only_letters_have_two_cases() => Assert.NotEqual(DiameterIdentity.Parse("a[1]"), DiameterIdentity.Parse("a{1}"));

    [Theory]
    [InlineData("b.test", "a.test")]
    [InlineData("B.test", "a.test")]
    [InlineData("a.test.org", "a.test")]
    [InlineData("a9", "a10")]
    public void The_later_host_wins_an_election_whatever_its_case(string winner, string loser)
    {
        Assert.True(DiameterIdentity.Parse(winner).Succeeds(DiameterIdentity.Parse(loser)));
        Assert.False(DiameterIdentity.Parse(loser).Succeeds(DiameterIdentity.Parse(winner)));
    }
}
