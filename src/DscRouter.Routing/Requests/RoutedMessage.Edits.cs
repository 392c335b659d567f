using System.Buffers;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>Which of a thread's buffers a message is changed in. Messages that are in hand at once need different ones.</summary>
internal enum Workbench : byte
{
    Request,
    Outgoing,
    Answer,
}

// The edits of MessageEditor. After one, spans that were taken from the message are stale.
internal ref partial struct RoutedMessage
{
    [ThreadStatic]
    private static MessageEditor?[]? _threadEditors;

    private MessageEditor Editor
    {
        get
        {
            if (_editor is null)
            {
                _editor = (_threadEditors ??= new MessageEditor?[(int)Workbench.Answer + 1])[(int)Workbench] ??= new MessageEditor();
                _editor.Load(Message, Node.Settings.Limits.MessageBytes);
            }

            return _editor;
        }
    }

    /// <summary>The same request with the same notes, to be changed for one peer while this one stays as it is.</summary>
    public RoutedMessage Fork()
    {
        _ = Notes;
        return this with { Workbench = Workbench.Outgoing, _editor = null };
    }

    public void SetFlags(CommandFlags flags)
    {
        Editor.SetFlags(flags);
        Reread(true);
    }

    /// <inheritdoc cref="MessageEditor.TrySplice"/>
    public bool TrySplice(scoped ReadOnlySpan<int> offsets, Range part, scoped ReadOnlySpan<byte> replacement) =>
        Reread(Editor.TrySplice(offsets, part, replacement));

    /// <inheritdoc cref="MessageEditor.TrySetHeader"/>
    public bool TrySetHeader(scoped ReadOnlySpan<int> offsets, AvpHeader header) => Reread(Editor.TrySetHeader(offsets, header));

    /// <inheritdoc cref="MessageEditor.TryReplace"/>
    public bool TryReplace(scoped ReadOnlySpan<int> offsets, scoped ReadOnlySpan<byte> avps) => Reread(Editor.TryReplace(offsets, avps));

    /// <inheritdoc cref="MessageEditor.TryAppend(ReadOnlySpan{int}, ReadOnlySpan{byte})"/>
    public bool TryAppend(scoped ReadOnlySpan<int> offsets, scoped ReadOnlySpan<byte> avps) => Reread(Editor.TryAppend(offsets, avps));

    /// <inheritdoc cref="MessageEditor.TryAppend(ReadOnlySpan{int}, AvpHeader, ReadOnlySpan{byte})"/>
    public bool TryAppend(scoped ReadOnlySpan<int> offsets, AvpHeader header, scoped ReadOnlySpan<byte> data) =>
        Reread(Editor.TryAppend(offsets, header, data));

    /// <summary>Sets the data of the first top-level AVP with this code, or else appends one.</summary>
    public bool TrySet(uint code, scoped ReadOnlySpan<byte> data)
    {
        var reader = Message.Avps;
        return reader.TrySeek(new AvpStep(new AvpKey(code))) ? TrySplice([reader.Offset], .., data) : TryAppend([], code, data);
    }

    /// <summary>Removes every top-level AVP with this code.</summary>
    /// <returns>Whether there was any.</returns>
    public bool Remove(uint code)
    {
        if (!Message.TryFind(code, out _))
        {
            return false;
        }

        // What stays is copied, because an edit for each of a peer's thousands would take quadratic time.
        var room = ArrayPool<byte>.Shared.Rent(Avp.Padded(Message.Bytes.Length));
        var rest = new AvpWriter(room);
        foreach (var avp in Message.Avps)
        {
            rest.Encoded(avp.Is(code) ? default : avp.Bytes);
        }

        TrySplice([], .., rest.Written);
        ArrayPool<byte>.Shared.Return(room);
        return true;
    }

    /// <summary>Adds the Route-Record that names the sender now, which is otherwise done as the request is sent.</summary>
    public bool TryRecordRoute() => IsRouteRecorded || (IsRouteRecorded = TryAppend([], AvpCode.RouteRecord, Sender.Host.Bytes));

    private bool Reread(bool isDone)
    {
        Read(_editor!.Message);
        return isDone;
    }
}
