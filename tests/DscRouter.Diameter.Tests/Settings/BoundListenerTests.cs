using System.Net;
using DscRouter.Diameter.Tests.Peers;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Tests.Settings;

public class BoundListenerTests
{
    [Theory]
    [InlineData("127.0.0.1:3868", true)]
    [InlineData("0.0.0.0:3868", true)]
    [InlineData("0.0.0.0:3869", false)]
    [InlineData("127.0.0.2:3868", false)]
    [InlineData("[::]:3868", false)]
    public void A_link_is_covered_by_its_own_address_or_by_the_wildcard_of_its_family(string bound, bool expected)
    {
        var address = IPEndPoint.Parse(bound);
        var settings = new ListenerSettings($"{address.Address}", address.Port, null, AddressFilter.Any, default);
        Assert.Equal(expected, new BoundListener(settings, address).WouldAccept(new MemoryLink(TimeProvider.System)));
    }
}
