using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Provisioning.Tests.Yaml;

public class MutationTests
{
    private const string Valid = """
        %YAML 1.2
        ---
        diameter:
          request_lifespan: 1m30s # a comment
          nodes:
            - name: 'edge'
              accept_hosts: ["*.a.test", b.test]
              peers:
                - &peer { name: a, role: relay, require_tls: yes, max_connections: 0x2 }
                - { <<: *peer, name: b }
          modification_tables:
            - commands:
                10: >-
                  folded
                  text
          tls_profiles: [{ key_file: "a\u0041.pem" }]
        """;

    private static readonly string[] Fragments =
    [
        "", "[", "]", "{", "}", ",", ":", ": ", "- ", "? ", "&peer ", "*peer", "<<: ", "!", "!!str ", "!<%ff", "|", ">2", "'",
        "\"", "\\", "\\0", "\\ud800", "\\UFFFFFFFF", "%TAG ", "\n---\n", "\n...\n", "\n", "\r", "\t", " ", "#", "~", "@", "\0",
        "\u00a0", "\u0085", "\u2028", "\ufeff", "\ud800", "\u001b", "99999999999999999999",
    ];

    [Theory(Timeout = 60_000)]
    [InlineData(1)]
    [InlineData(2)]
    public Task A_damaged_file_gives_a_model_or_printable_errors_within_its_lines(int seed) => Task.Run(
        () =>
        {
            Assert.Empty(ConfigurationFile.Parse(Valid, "edge.yaml").Errors());
            var random = new Random(seed);
            for (var round = 0; round < 3000; round++)
            {
                var text = Damage(random);
                var file = ConfigurationFile.Parse(text, "edge.yaml");
                var errors = file.ErrorsWith(new Problems());
                Assert.True(file.Model is not null || errors.Count > 0, text);
                Assert.All(errors, error => Assert.InRange(error.Line, 0, text.AsSpan().CountAny('\n', '\r') + 1));
                Assert.All(errors, error => Assert.DoesNotContain(error.Message, char.IsControl));
            }
        },
        TestContext.Current.CancellationToken);

    private static string Damage(Random random)
    {
        var text = random.Next(10) == 0 ? Valid[..random.Next(Valid.Length)] : Valid;
        for (var edits = random.Next(1, 5); edits > 0; edits--)
        {
            var index = random.Next(text.Length + 1);
            text = text.Remove(index, Math.Min(random.Next(4), text.Length - index))
                .Insert(index, Fragments[random.Next(Fragments.Length)]);
        }

        return text;
    }
}
