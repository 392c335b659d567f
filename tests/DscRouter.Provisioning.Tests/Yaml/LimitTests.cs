using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Text;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Provisioning.Tests.Yaml;

public class LimitTests
{
    [Fact]
    public void Aliases_that_multiply_are_refused()
    {
        var levels = Enumerable.Range(1, 9)
            .Select(level => $"\n  - &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 10))}]");
        var text = "diameter:\n  - &a0 [lol]" + string.Concat(levels);
        var file = ConfigurationFile.Parse(text, "edge.yaml");
        Assert.Null(file.Model);
        Assert.Equal(
            $"8: aliases repeat more than {1_000_000 + text.Length} values, the limit for a file of this size. Use fewer.",
            file.Errors()[^1]);
    }

    [Fact]
    public void An_alias_of_a_long_value_counts_by_its_length()
    {
        var text = $"accept_hosts: [&a {new string('x', 64_000)}{string.Concat(Enumerable.Repeat(", *a", 2000))}]";
        Assert.StartsWith("1: aliases repeat more than", Reading.Error<Node>(text));
    }

    [Theory]
    [InlineData("[")]
    [InlineData("- ")]
    [InlineData("{ <<: ")]
    public void Deep_nesting_is_refused(string opening) =>
        Assert.Equal(
            "2: lists and keys are nested more than 64 deep. Check the brackets and indentation.",
            Reading.Error<Configuration>("diameter:\n  " + string.Concat(Enumerable.Repeat(opening, 100_000))));

    [Fact]
    public void A_value_may_be_as_long_as_the_limit_and_no_longer()
    {
        Assert.Equal(65_536, Reading.Valid<Node>("name: " + new string('x', 65_536)).Name.Length);
        Assert.Equal(
            "1: name is 65537 characters long, and the limit is 65536. Check for a missing closing quote.",
            Reading.Error<Node>("name: " + new string('x', 65_537)));
    }

    [Fact]
    public void An_oversized_file_is_refused()
    {
        using var folder = new TemporaryFolder();
        using (var stream = File.Create(folder.PathOf("huge.yaml")))
        {
            stream.SetLength(TextFile.MostBytes + 1);
        }

        Assert.Equal(
            ["0: the file is larger than the limit of 256 MiB. Check that it is the right one."],
            ConfigurationFile.Load(folder.PathOf("huge.yaml")).Errors());
    }

    [Fact]
    public void Errors_beyond_the_limit_are_counted()
    {
        var text = "diameter:\n  retry_on_results:" + string.Concat(Enumerable.Repeat("\n  - x", 1200));
        var file = ConfigurationFile.Parse(text, "edge.yaml");
        var problems = new Problems();
        for (var number = 0; number < 1100; number++)
        {
            problems.Add(file.Model.Diameter, DiameterConfiguration.NodesFieldNumber, $"problem {number}");
        }

        var errors = file.ErrorsWith(problems);
        Assert.Equal(1001, errors.Count);
        Assert.Equal("edge.yaml:1: problem 0", errors[0].ToString());
        Assert.Equal("edge.yaml: 1300 more errors are not shown. Fix those above and check again.", errors[^1].ToString());
    }
}
