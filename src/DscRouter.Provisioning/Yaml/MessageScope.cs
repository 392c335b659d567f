using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>A message that is being read, and its surroundings.</summary>
/// <param name="Key">The key that the message is under; null at the top level.</param>
internal sealed record MessageScope(IMessage Message, int Line, string? Key = null, MessageScope? Parent = null)
{
    /// <summary>The line of each field's key, by the field's index; 0 until the key is met.</summary>
    public int[] KeyLines { get; } = new int[Message.Descriptor.Fields.InDeclarationOrder().Count];

    /// <summary>The message last read directly under this one, to which a key that is indented too little may belong.</summary>
    public (FieldDescriptor Field, IMessage Message)? LastChild { get; set; }

    public string Where => Key is null ? "at the top level" : $"under {Key}";
}
