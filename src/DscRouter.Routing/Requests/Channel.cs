using DscRouter.Transport.Settings;

namespace DscRouter.Routing.Requests;

/// <summary>All that an interceptor may know about one connection.</summary>
internal abstract class Channel
{
    /// <summary>What we dialled, or null if the peer opened it.</summary>
    public abstract DialSettings? Dial { get; }

    public abstract bool IsClosed { get; }

    /// <summary>The budget of the requests from it, if a capacity set has asked for one.</summary>
    public IBudget? Incoming { get; set; }

    /// <summary>The budget of the requests to it.</summary>
    public IBudget? Outgoing { get; set; }
}

/// <summary>A rate that is being used up.</summary>
internal interface IBudget
{
    /// <summary>When it will be whole again, if nothing more is taken.</summary>
    long UsedUntil { get; }
}
