using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>One row of the peer state machine, in the RFC's notation.</summary>
internal sealed record PeerRow(PeerState State, string Event, string[] Actions, PeerState Next);

/// <summary>The table of RFC 6733, section 5.6. What follows <c>=></c> is what we do in its place.</summary>
internal static class PeerTable
{
    public static readonly string[] Standard =
    [
        "Closed              Start           I-Snd-Conn-Req                  Wait-Conn-Ack",
        "Closed              R-Conn-CER      R-Accept,Process-CER,R-Snd-CEA  R-Open",
        "Wait-Conn-Ack       I-Rcv-Conn-Ack  I-Snd-CER                       Wait-I-CEA",
        "Wait-Conn-Ack       I-Rcv-Conn-Nack Cleanup                         Closed",
        "Wait-Conn-Ack       R-Conn-CER      R-Accept,Process-CER            Wait-Conn-Ack/Elect",
        "Wait-Conn-Ack       Timeout         Error                           Closed",
        "Wait-I-CEA          I-Rcv-CEA       Process-CEA                     I-Open",
        "Wait-I-CEA          R-Conn-CER      R-Accept,Process-CER,Elect      Wait-Returns",
        "Wait-I-CEA          I-Peer-Disc     I-Disc                          Closed",
        "Wait-I-CEA          I-Rcv-Non-CEA   Error                           Closed",
        "Wait-I-CEA          Timeout         Error                           Closed",
        "Wait-Conn-Ack/Elect I-Rcv-Conn-Ack  I-Snd-CER,Elect                 Wait-Returns",
        "Wait-Conn-Ack/Elect I-Rcv-Conn-Nack R-Snd-CEA                       R-Open",
        "Wait-Conn-Ack/Elect R-Peer-Disc     R-Disc                          Wait-Conn-Ack",
        "Wait-Conn-Ack/Elect R-Conn-CER      R-Reject                        Wait-Conn-Ack/Elect",
        "Wait-Conn-Ack/Elect Timeout         Error                           Closed => I-Disc,R-Snd-CEA R-Open",
        "Wait-Returns        Win-Election    I-Disc,R-Snd-CEA                R-Open",
        "Wait-Returns        I-Peer-Disc     I-Disc,R-Snd-CEA                R-Open",
        "Wait-Returns        I-Rcv-CEA       R-Disc                          I-Open => R-Disc,Process-CEA I-Open",
        "Wait-Returns        R-Peer-Disc     R-Disc                          Wait-I-CEA",
        "Wait-Returns        R-Conn-CER      R-Reject                        Wait-Returns",
        "Wait-Returns        Timeout         Error                           Closed",
        "R-Open              Send-Message    R-Snd-Message                   R-Open",
        "R-Open              R-Rcv-Message   Process                         R-Open",
        "R-Open              R-Rcv-DWR       Process-DWR,R-Snd-DWA           R-Open",
        "R-Open              R-Rcv-DWA       Process-DWA                     R-Open",
        "R-Open              R-Conn-CER      R-Reject                        R-Open",
        "R-Open              Stop            R-Snd-DPR                       Closing",
        "R-Open              R-Rcv-DPR       R-Snd-DPA                       Closing",
        "R-Open              R-Peer-Disc     R-Disc                          Closed",
        "I-Open              Send-Message    I-Snd-Message                   I-Open",
        "I-Open              I-Rcv-Message   Process                         I-Open",
        "I-Open              I-Rcv-DWR       Process-DWR,I-Snd-DWA           I-Open",
        "I-Open              I-Rcv-DWA       Process-DWA                     I-Open",
        "I-Open              R-Conn-CER      R-Reject                        I-Open",
        "I-Open              Stop            I-Snd-DPR                       Closing",
        "I-Open              I-Rcv-DPR       I-Snd-DPA                       Closing",
        "I-Open              I-Peer-Disc     I-Disc                          Closed",
        "Closing             I-Rcv-DPA       I-Disc                          Closed",
        "Closing             R-Rcv-DPA       R-Disc                          Closed",
        "Closing             Timeout         Error                           Closed",
        "Closing             I-Peer-Disc     I-Disc                          Closed",
        "Closing             R-Peer-Disc     R-Disc                          Closed",
    ];

    /// <summary>Events that can happen although the RFC has no row for them.</summary>
    public static readonly string[] Added =
    [
        "Wait-Conn-Ack       Stop            Cleanup                         Closed",
        "Wait-I-CEA          Stop            Cleanup                         Closed",
        "Wait-Conn-Ack/Elect Stop            Cleanup                         Closed",
        "Wait-Returns        Stop            Cleanup                         Closed",
        "Wait-Returns        I-Rcv-Non-CEA   I-Disc,R-Snd-CEA                R-Open",
        "Closing             R-Rcv-DPR       R-Snd-DPA                       Closing",
        "Closing             R-Conn-CER      R-Reject                        Closing",
    ];

    public static IEnumerable<string> All => Standard.Concat(Added);

    public static PeerRow Parse(string row)
    {
        var cells = row.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return new PeerRow(Member<PeerState>(cells[0]), cells[1], cells[^2].Split(','), Member<PeerState>(cells[^1]));
    }

    public static T Member<T>(string name)
        where T : struct, Enum => Enum.Parse<T>(name.Replace("-", "").Replace("/", ""), ignoreCase: true);
}
