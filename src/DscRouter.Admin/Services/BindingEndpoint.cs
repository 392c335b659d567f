using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;
using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using DscRouter.Routing.Pools;
using DscRouter.Routing.Pools.Store;
using Google.Rpc;
using Grpc.Core;

namespace DscRouter.Admin.Services;

/// <summary><c>BindingService</c>.</summary>
internal sealed class BindingEndpoint(RouterParts router) : BindingService.BindingServiceBase
{
    public override Task<ListBindingsResponse> ListBindings(ListBindingsRequest request, ServerCallContext context)
    {
        var (response, size) = (new ListBindingsResponse(), Paging.Size(request.PageSize));
        var start = Array.ConvertAll(Paging.Read(request.PageToken, 2) ?? [0, 0], number => (int)Math.Min(number, int.MaxValue));
        foreach (var (index, (pool, query)) in Searches(request.Filter ?? new()).Index().Skip(start[0]))
        {
            foreach (var (position, binding) in pool.Store.List(query, index == start[0] ? start[1] : 0, router.Agent.Now))
            {
                if (response.Bindings.Count == size)
                {
                    response.NextPageToken = Paging.Token((ulong)index, (ulong)position);
                    return Task.FromResult(response);
                }

                binding.Pool = pool.Pool;
                response.Bindings.Add(binding);
            }
        }

        return Task.FromResult(response);
    }

    public override Task<RemoveBindingsResponse> RemoveBindings(RemoveBindingsRequest request, ServerCallContext context)
    {
        var filter = request.Filter ?? new();
        if (!request.All && new BindingFilter(filter) { Pool = "" }.CalculateSize() == 0)
        {
            throw RefusalException.Invalid("all", "say which bindings to remove, or ask for all of them.");
        }

        var (searches, now) = (Searches(filter), router.Agent.Now);
        if (!searches.Exists(search => search.Pool.Store.List(search.Query, 0, now).Any()))
        {
            return Task.FromResult(new RemoveBindingsResponse());
        }

        // A removal cannot be taken back, so its entry comes first.
        router.Store.Write(Gatekeeper.CallerOf(context), $"removed {Describe(filter)}", () => { });
        var removed = searches.Sum(search => search.Pool.Store.Remove(search.Query, now));
        return Task.FromResult(new RemoveBindingsResponse { Removed = (uint)removed });
    }

    private static string Describe(BindingFilter filter)
    {
        var terms = BindingFilter.Descriptor.Fields.InFieldNumberOrder()
            .Select(field => (field.Name, Value: (string)field.Accessor.GetValue(filter)))
            .Where(term => term.Value.Length > 0)
            .Select(term => $"{term.Name} {term.Value.Quoted()}")
            .ToList();
        return terms.Count == 0 ? "all bindings" : $"the bindings with {string.Join(" and ", terms)}";
    }

    private static SubscriberKeys KeysOf(BindingFilter filter) => AddressOf(filter.Address) with
    {
        Imsi = Digits("imsi", filter.Imsi),
        Msisdn = Digits("msisdn", filter.Msisdn),
        Apn = SubscriberKeys.HashOfName(SubscriberKeys.NetworkIdentifier(Encoding.UTF8.GetBytes(filter.Apn))),
    };

    private static ulong Digits(string key, string text) =>
        SubscriberKeys.Pack(Encoding.UTF8.GetBytes(text)) is var packed && (packed != 0 || text.Length == 0)
            ? packed
            : throw RefusalException.Invalid($"filter.{key}", $"an {key.ToUpperInvariant()} has up to 15 digits, unlike {text.Quoted()}.");

    private static SubscriberKeys AddressOf(string text)
    {
        // The parser would also take "10.1" for 10.0.0.1.
        SubscriberKeys keys = IPAddress.TryParse(text, out var address) switch
        {
            true when address!.AddressFamily == AddressFamily.InterNetworkV6 =>
                new() { Ipv6 = Ipv6Prefix.Of(address.GetAddressBytes(), Ipv6Prefix.AddressBits) },
            true when $"{address}" == text => new() { Ipv4 = BinaryPrimitives.ReadUInt32BigEndian(address!.GetAddressBytes()) },
            _ when IPNetwork.TryParse(text, out var network) && network.BaseAddress.AddressFamily == AddressFamily.InterNetworkV6 =>
                new() { Ipv6 = Ipv6Prefix.Of(network.BaseAddress.GetAddressBytes(), network.PrefixLength) },
            _ => default,
        };
        return keys != default || text.Length == 0
            ? keys
            : throw RefusalException.Invalid(
                "filter.address", $"{text.Quoted()} is not a subscriber's IPv4 address, IPv6 address or IPv6 prefix.");
    }

    /// <summary>What to ask of each pool that the filter leaves, by the pool's name.</summary>
    private List<(PoolBindings Pool, BindingQuery Query)> Searches(BindingFilter filter)
    {
        var (state, query) = (router.Agent.State.All, new BindingQuery(Encoding.UTF8.GetBytes(filter.SessionId), KeysOf(filter), null));
        var all = state.OfType<PoolBindings>().OrderBy(pool => pool.Pool, StringComparer.Ordinal).ToList();
        var pools = all.FindAll(pool => filter.Pool.Length == 0 || pool.Pool == filter.Pool);
        if (pools.Count == 0 && filter.Pool.Length > 0)
        {
            throw new RefusalException(
                Code.NotFound,
                $"there is no pool {filter.Pool.Quoted()} that binds.{Suggestion.For(filter.Pool, all.Select(pool => pool.Pool))}");
        }

        if (filter.Member.Length == 0)
        {
            return pools.ConvertAll(pool => (pool, query));
        }

        var hosts = router.Agent.Nodes.SelectMany(node => node.Node.Settings.Peers).Where(peer => peer.Name == filter.Member)
            .Select(peer => $"{peer.Host}").Append(filter.Member).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var members = pools.Join(state.OfType<MemberState>(), pool => pool.Pool, member => member.Pool, (pool, member) => (pool, member))
            .ToList();
        return members.FindAll(entry => hosts.Contains($"{entry.member.Host}")) is { Count: > 0 } found
            ? found.ConvertAll(entry => (entry.pool, query with { Member = entry.member }))
            : throw new RefusalException(Code.NotFound, $"there is no member {filter.Member.Quoted()}."
                + Suggestion.For(filter.Member, members.Select(entry => $"{entry.member.Host}")));
    }
}
