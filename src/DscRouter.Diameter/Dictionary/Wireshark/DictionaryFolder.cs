using System.Text;
using System.Xml;
using DscRouter.Api.Validation;

namespace DscRouter.Diameter.Dictionary.Wireshark;

/// <summary>Opens a dictionary and the files that it includes, which must be regular files in its own folder.</summary>
internal sealed class DictionaryFolder : XmlResolver
{
    /// <summary>The most bytes in a dictionary and its included files together.</summary>
    public const int MostBytes = 16 << 20;

    public const int MostFiles = 256;

    // The parser is given addresses of our own making, so nothing in a dictionary is ever interpreted as a URL.
    private const string Prefix = "dictionary:///";

    private readonly string _folder;
    private long _bytes;
    private int _files;
    private byte[]? _dictionaryContent;
    private string _lastName = "";

    public DictionaryFolder(string dictionaryPath)
    {
        var dictionary = FollowLinks(dictionaryPath);
        _folder = dictionary.DirectoryName ?? dictionary.FullName;
        Dictionary = AddressOf(dictionary.Name);
    }

    /// <summary>The address of the dictionary itself.</summary>
    public Uri Dictionary { get; }

    public string PathOf(string address) => Path.Join(_folder, Uri.UnescapeDataString(address[Prefix.Length..]));

    public override Uri ResolveUri(Uri? baseUri, string? relativeUri)
    {
        // The parser also asks this of the addresses that we gave it.
        var name = relativeUri ?? "";
        name = name.StartsWith(Prefix, StringComparison.Ordinal) ? Uri.UnescapeDataString(name[Prefix.Length..]) : name;
        return AddressOf(name.StartsWith("./", StringComparison.Ordinal) ? name[2..] : name);
    }

    public override object GetEntity(Uri absoluteUri, string? role, Type? ofObjectToReturn) => Open(absoluteUri);

    public Stream Open(Uri address)
    {
        var name = _lastName = Uri.UnescapeDataString(address.OriginalString[Prefix.Length..]);
        var file = name is ".." || name.AsSpan().ContainsAny('/', '\\') ? null : FollowLinks(Path.Join(_folder, name));
        if (file is null || file.DirectoryName != _folder)
        {
            throw new IOException(
                $"{name.Quoted()} is not a file in the dictionary's own folder. Copy it there, and name it alone.");
        }

        // Pipes and devices have no length, and opening one could block.
        if (!file.Exists || file.Length == 0)
        {
            throw new IOException($"{name.Quoted()} is missing, empty or not a regular file.");
        }

        if (++_files > MostFiles || (_bytes += file.Length) > MostBytes)
        {
            throw new IOException(
                $"with {name.Quoted()} the dictionary is over its limit of {MostFiles} files or {MostBytes >> 20} MiB.");
        }

        var content = new byte[file.Length];
        using var stream = file.OpenRead();
        stream.ReadExactly(content);
        _dictionaryContent ??= content;
        return new MemoryStream(content);
    }

    /// <summary>The first line of the dictionary that names the file last asked for, or else 1.</summary>
    public int LineNamingLastFile()
    {
        var content = _dictionaryContent.AsSpan();
        return content[..Math.Max(content.IndexOf(Encoding.UTF8.GetBytes(_lastName)), 0)].Count((byte)'\n') + 1;
    }

    private static Uri AddressOf(string name) => new(Prefix + Uri.EscapeDataString(name));

    private static FileInfo FollowLinks(string path)
    {
        var file = new FileInfo(path);
        return file.LinkTarget is null ? file : new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }
}
