using System.IO.Pipelines;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using DscRouter.Transport.Links;

namespace DscRouter.Transport.Streams;

/// <summary>A link over the runtime's asynchronous sockets: TLS everywhere, and TCP where there is no epoll.</summary>
internal sealed class StreamLink(Socket socket, Stream stream, IPEndPoint remote, TimeProvider time)
    : Link((IPEndPoint)socket.LocalEndPoint!, remote, time)
{
    // The queue shrinks after each write, so a long one is sent in parts.
    private const int LongestWrite = 64 * 1024;

    // A read of zero bytes waits for data without holding a buffer.
    private static readonly StreamPipeReaderOptions ReaderOptions = new(bufferSize: 32 * 1024, leaveOpen: true, useZeroByteReads: true);

    protected override void StartReceiving() => _ = Task.Run(ReceiveAsync);

    protected override void Transmit(ReadOnlyMemory<byte> bytes) => _ = TransmitAsync(bytes);

    protected override void Release(bool reset)
    {
        if (reset)
        {
            socket.Close(timeout: 0);
        }

        socket.Dispose();
        stream.Dispose();
    }

    private async Task ReceiveAsync()
    {
        var reader = PipeReader.Create(stream, ReaderOptions);
        try
        {
            ReadResult read;
            do
            {
                read = await reader.ReadAsync();
                using (SendBatch.Begin())
                {
                    foreach (var segment in read.Buffer)
                    {
                        Deliver(segment.Span);
                    }
                }

                reader.AdvanceTo(read.Buffer.End);
            }
            while (!read.IsCompleted);

            Lose(ClosedByPeer);
        }
        catch (Exception failure)
        {
            Lose(failure.GetBaseException().Message);
        }
        finally
        {
            await reader.CompleteAsync();
        }
    }

    private async Task TransmitAsync(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            while (!bytes.IsEmpty)
            {
                var part = bytes[..Math.Min(bytes.Length, LongestWrite)];
                await stream.WriteAsync(part);
                bytes = Queue.Advance(part.Length);
            }

            if (Queue.TryFinish())
            {
                await (stream is SslStream tls ? tls.ShutdownAsync() : Task.CompletedTask);
                socket.Shutdown(SocketShutdown.Send);
            }
        }
        catch (IOException)
        {
            // Answers may still wait to be read. The receive side takes them, and then meets the same failure.
            Queue.Discard();
        }
        catch (Exception failure)
        {
            Lose(failure.GetBaseException().Message);
        }
    }
}
