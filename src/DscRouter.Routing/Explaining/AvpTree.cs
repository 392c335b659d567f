using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Explaining;

/// <summary>The AVPs of a request that is given by paths. Paths that start alike share their groups.</summary>
/// <param name="mostBytes">The limit on the length of the message.</param>
internal sealed class AvpTree(DiameterDictionary dictionary, int mostBytes)
{
    private static readonly AvpKey SessionId = new(AvpCode.SessionId);

    private readonly Branch _root = new(default);

    /// <summary>The length of the message so far.</summary>
    public int Length { get; private set; } = DiameterMessage.HeaderLength;

    public byte[]? Find(uint code) => _root.Members.GetValueOrDefault(new AvpKey(code))?[0].Data;

    /// <summary>The instances of one AVP must be added in rising order.</summary>
    /// <returns>Null, or an error as a clause that can follow a colon.</returns>
    public string? Add(ReadOnlySpan<AvpStep> path, byte[] data)
    {
        var branch = _root;
        for (var depth = 0; depth < path.Length && Length <= mostBytes; depth++)
        {
            var (key, instance) = path[depth];
            if (branch.Data is not null)
            {
                return "it is inside a group that is also given as bytes. Give the group one way only.";
            }

            var instances = branch.Members.GetValueOrDefault(key) ?? [];
            if (path[depth].Selector is { } selector)
            {
                if (depth == path.Length - 1)
                {
                    return "it is a group that is chosen by a member, so it cannot be given as bytes. Give its other members.";
                }

                branch = Choose(branch.Members[key] = instances, path[depth], selector);
                continue;
            }

            if (depth == path.Length - 1 && instance != instances.Count + 1)
            {
                return instance > instances.Count
                    ? $"it is instance {instance}, but instance {instances.Count + 1} is not given."
                    : "another entry gives the same AVP, or a part of it. Remove one of them.";
            }

            // Earlier instances of a group that nothing is said about are empty.
            branch.Members[key] = instances;
            while (instances.Count < instance)
            {
                instances.Add(NewBranch(key));
            }

            branch = instances[instance - 1];
        }

        if (Length <= mostBytes)
        {
            branch.Data = data;
            Length += Avp.Padded(data.Length);
        }

        return Length > mostBytes ? $"with it the request is longer than the limit of {mostBytes} bytes." : null;
    }

    public byte[] Encode(CommandFlags flags, uint command, uint application)
    {
        var message = new byte[Length];
        var writer = AvpWriter.StartMessage(message, flags, command, application, hopByHop: 1, endToEnd: 1);

        // RFC 6733, section 8.8.
        Write(ref writer, _root.Members.OrderBy(member => member.Key != SessionId).SelectMany(member => member.Value));
        writer.FinishMessage();
        return message;
    }

    private static void Write(ref AvpWriter writer, IEnumerable<Branch> branches)
    {
        foreach (var branch in branches)
        {
            if (branch.Data is not null)
            {
                writer.Octets(branch.Header, branch.Data);
                continue;
            }

            var group = writer.StartGroup(branch.Header);
            Write(ref writer, branch.Members.Values.SelectMany(instances => instances));
            writer.EndGroup(group);
        }
    }

    // A group that is not there yet is made, with the member that chooses it.
    private Branch Choose(List<Branch> groups, AvpStep step, AvpSelector selector)
    {
        var chosen = groups.FindAll(group => group.Members.GetValueOrDefault(selector.Member)
            ?.Exists(member => member.Data is not null && selector.IsValue(member.Data)) == true);
        while (chosen.Count < step.Instance && Length <= mostBytes)
        {
            var (group, member) = (NewBranch(step.Key), NewBranch(selector.Member));
            (member.Data, group.Members[selector.Member]) = (selector.Value, [member]);
            Length += Avp.Padded(selector.Value.Length);
            groups.Add(group);
            chosen.Add(group);
        }

        return chosen[Math.Min(step.Instance, chosen.Count) - 1];
    }

    private Branch NewBranch(AvpKey key)
    {
        var header = new AvpHeader(key, dictionary.Find(key) is { IsMandatory: true } ? AvpFlags.Mandatory : AvpFlags.None);
        Length += header.Length;
        return new Branch(header);
    }

    private sealed class Branch(AvpHeader header)
    {
        public AvpHeader Header => header;

        public byte[]? Data { get; set; }

        public OrderedDictionary<AvpKey, List<Branch>> Members { get; } = [];
    }
}
