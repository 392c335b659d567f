using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;

namespace DscRouter.Diameter.Tests.Settings;

public class LimitSettingsTests
{
    [Fact]
    public void The_defaults_are_those_that_the_model_documents() => Assert.Equal(
        new LimitSettings(262144, 16384, new(TimeSpan.FromSeconds(10), 1024), 10000, 16777216, 65536, 67108864, 16, 268435456),
        LimitSettings.Compile(null, new Problems()));

    [Fact]
    public void A_handshake_message_is_never_longer_than_any_other() =>
        Assert.Equal(4096, LimitSettings.Compile(new DiameterLimits { MessageBytes = 4096 }, new Problems()).HandshakeMessageBytes);

    [Fact]
    public void Each_limit_out_of_range_is_reported_at_its_line() => ErrorAssertions.AssertErrors("""
        diameter:
          limits:
            message_bytes: 4095
            #! limits has message_bytes 4095; it must be from 4096 to 4194304.
            handshake_message_bytes: 262145
            #! limits has handshake_message_bytes 262145; it must be from 1024 to 262144.
            handshake_timeout: 6m
            #! limits has handshake_timeout 6m; it must be from 100ms to 5m.
            unidentified_connections: 0
            #! limits has unidentified_connections 0; it must be from 1 to 100000.
            accepted_peers: 0
            #! limits has accepted_peers 0; it must be from 1 to 1000000.
            pending_requests: 4294967295
            #! limits has pending_requests 4294967295; it must be from 1 to 4194304.
            route_records: 256
            #! limits has route_records 256; it must be from 1 to 255.
        """);

    [Fact]
    public void The_queue_and_the_pending_bytes_must_suit_the_longest_message() => ErrorAssertions.AssertErrors("""
        diameter:
          limits:
            message_bytes: 10000
            send_queue_bytes: 39999
            #! limits has send_queue_bytes 39999; it must be from 40000 to 268435456.
            pending_bytes: 9999
            #! limits has pending_bytes 9999; it must be from 10000 to 1073741824.
        """);
}
