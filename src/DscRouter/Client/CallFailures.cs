using System.Net.Sockets;
using System.Security.Authentication;
using DscRouter.Api.V1;
using DscRouter.Commands;
using DscRouter.Hosting;
using Google.Rpc;
using Grpc.Core;

namespace DscRouter.Client;

/// <summary>Says why a call failed, and what to do about it.</summary>
internal static class CallFailures
{
    // RFC 9113, section 7.
    private const long Http11Required = 0xd;
    private const string OutcomeUnknown = "If this was a change, \"config history\" shows whether it was made.";

    /// <summary>The bad fields that a refusal names. They are only the first few.</summary>
    public static List<Finding> Findings(this RpcException failure) =>
    [
        .. (failure.GetRpcStatus()?.GetDetail<BadRequest>()?.FieldViolations ?? [])
            .Select(violation => new Finding { Path = violation.Field, Message = violation.Description }),
    ];

    public static CommandException Explain(RpcException failure, AdminClient client)
    {
        var detail = failure.Status.Detail;
        return failure.StatusCode switch
        {
            _ when failure.Status.DebugException is { } cause => CommandException.Failed(NoAnswer(cause, client.Address)),
            StatusCode.InvalidArgument => CommandException.Invalid(detail),
            StatusCode.Unauthenticated => CommandException.Failed(
                $"{(client.HasToken ? detail : $"the router at {client.Address} needs a token or a known client certificate.")} "
                + $"Set {LocalAccess.TokenVariable} to a token"
                + (client.Address.IsLoopback ? ", or name its data folder with --data." : ".")),
            StatusCode.Unimplemented => CommandException.Failed(
                $"the server at {client.Address} lacks this call. Check that --admin names a router of this release."),
            _ => CommandException.Failed(detail),
        };
    }

    private static string NoAnswer(Exception cause, AdminAddress address)
    {
        var root = cause.GetBaseException();
        var why = root.Message.TrimEnd('.');
        var unreachable = $"cannot reach a router at {address}";
        return cause switch
        {
            _ when root is SocketException { SocketErrorCode: SocketError.ConnectionRefused } =>
                $"{unreachable}: nothing listens there. Start one with \"dsc-router run\", or name it with --admin.",
            _ when root is TimeoutException => $"{unreachable}: it does not answer. Check --admin, and the network.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } when root is AuthenticationException
                && root.Message.Contains("certificate", StringComparison.Ordinal) =>
                $"cannot trust the router at {address}: {why}. Name its authority with --ca, and use the host in its certificate.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                $"{unreachable}: the TLS handshake failed: {why}. Check that it runs with --admin-certificate.",
            SocketException or HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError } =>
                $"{unreachable}: {why}. Check --admin.",
            _ when root is HttpProtocolException { ErrorCode: Http11Required } =>
                $"{address} does not serve gRPC. Name the router's --admin port, not its --http port.",
            _ when root is HttpProtocolException && why.Contains("ping", StringComparison.Ordinal) =>
                $"the router at {address} has stopped answering. {OutcomeUnknown}",
            _ => $"the connection to {address} ended without an answer: {why}. "
                + (address.UsesTls ? "Check that the router trusts any --certificate." : "Write https:// if the router uses TLS.")
                + $" {OutcomeUnknown}",
        };
    }
}
