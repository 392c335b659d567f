using DscRouter.Api.V1;

namespace DscRouter.Provisioning.Tests.Yaml;

public class SyntaxErrorTests
{
    [Theory]
    [InlineData("peers:\n\t- name: a", "2: this line is indented with a tab, which YAML does not allow. Indent with spaces.")]
    [InlineData(
        "peers:\n  - name: a\n\thost: b",
        "3: this line is indented with a tab, which YAML does not allow. Indent with spaces.")]
    [InlineData("peers:\n  \t- name: a", "2: this line is indented with a tab, which YAML does not allow. Indent with spaces.")]
    [InlineData(
        "name: a\n host: b",
        "2: this line does not fit the ones above. Check the indentation and colons, and quote a value that holds \": \".")]
    [InlineData(
        "name: a: b",
        "1: this line does not fit the ones above. Check the indentation and colons, and quote a value that holds \": \".")]
    [InlineData(
        "peers:\n  - name: a\n  host: b",
        "3: this line does not fit the ones above. Check the indentation and colons, and quote a value that holds \": \".")]
    [InlineData(
        "name: a\nhost:b\n\nrealm: c",
        "2: this line is not of the form \"key: value\". Put a colon and a space after the key.")]
    [InlineData("name: a\nhost: \"b\nrealm: c\n", "2: a quote that opens on this line is not closed. Add the closing quote.")]
    [InlineData(
        "peers:\n  - { name: a\n  - { name: b }",
        "2: a bracket that opens on this line is not closed, or lacks a comma inside. Add what is missing.")]
    [InlineData(
        "peers:\n  - { name: a host: b }",
        "2: a bracket that opens on this line is not closed, or lacks a comma inside. Add what is missing.")]
    [InlineData(
        "name: \"C:\\keys\"",
        "1: a backslash in double quotes starts an escape, and this one is not valid. Use single quotes.")]
    [InlineData(
        "listeners:\n  - address: ::\n    port: 1",
        "2: a value ends with a colon, so YAML takes it for a key. Put the value in quotes.")]
    [InlineData(
        "accept_hosts: [*]",
        "1: a value starts with a character that YAML reserves, such as * & @ or %. Put the value in quotes.")]
    [InlineData("```yaml\nname: a\n```", "1: this line is a Markdown code fence. Remove it, and the one at the other end.")]
    [InlineData(
        "peers:\n  \u2013 name: a\n    host: b",
        "2: this line starts with a long dash or a bullet. Replace it with \"-\".")]
    public void Broken_syntax_is_explained_at_the_line_to_change(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<Node>(text));

    [Theory]
    [InlineData(
        "accept_hosts: [*.visited.test]",
        "1: accept_hosts is \"*.visited.test\", which YAML takes for an alias. Put it in quotes.")]
    [InlineData("name: &a", "1: name is \"&a\", which YAML takes for an anchor. Put it in quotes.")]
    [InlineData(
        "name: !secret a",
        "1: \"!secret\" is a tag to YAML, and tags are not supported. Remove it, or put the value in quotes.")]
    [InlineData("name: \u201ca\u201d", "1: name is \"\u201ca\u201d\", with curly quotes. Use straight ones.")]
    [InlineData("name: a\u200b", "1: name has an invisible character (U+200B). Remove it.")]
    [InlineData("name: a\u00a0b", "1: name has a no-break or other special space (U+00A0). Replace it with a plain space.")]
    [InlineData("name: |\n  a\n  \t# b\n", "1: name has a tab before a \"#\" or on a blank line. Replace it with spaces.")]
    [InlineData(
        "accept_hosts:\n  - a\n   - b",
        "2: accept_hosts runs over several lines as \"a - b\". Line up the dashes of the list, or put the value in quotes.")]
    public void Valid_YAML_that_cannot_be_what_was_meant_is_refused(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<Node>(text));

    [Theory]
    [InlineData("", "0: the file is empty or holds only comments. It must start with a key, such as \"diameter:\".")]
    [InlineData("# a\n---\n", "0: the file is empty or holds only comments. It must start with a key, such as \"diameter:\".")]
    [InlineData("\n- diameter", "2: the file holds a list. It must start with a key, such as \"diameter:\".")]
    [InlineData("hello", "1: the file holds only the text \"hello\". It must start with a key, such as \"diameter:\".")]
    [InlineData("diameter:\n---\ndiameter:", "3: a second document starts here, and a file may hold only one. Join the two.")]
    public void A_file_must_hold_one_mapping(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<Configuration>(text));

    [Fact]
    public void Errors_above_broken_syntax_are_still_reported() =>
        Assert.Equal(["1:", "3:"], Reading.Errors<Node>("nme: a\nhost: b\n\trealm: c").Select(error => error[..2]));
}
