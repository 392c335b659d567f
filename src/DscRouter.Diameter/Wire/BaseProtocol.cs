namespace DscRouter.Diameter.Wire;

/// <summary>RFC 6733, section 3.</summary>
[Flags]
internal enum CommandFlags : byte
{
    None = 0,
    Retransmitted = 0x10,
    Error = 0x20,
    Proxiable = 0x40,
    Request = 0x80,
}

/// <summary>RFC 6733, section 4.1.</summary>
[Flags]
internal enum AvpFlags : byte
{
    None = 0,
    Protected = 0x20,
    Mandatory = 0x40,
    Vendor = 0x80,
}

/// <summary>The commands that pass between neighbours only: RFC 6733, section 5.</summary>
internal static class CommandCode
{
    public const uint CapabilitiesExchange = 257;
    public const uint DeviceWatchdog = 280;
    public const uint DisconnectPeer = 282;
}

/// <summary>RFC 6733, section 2.4.</summary>
internal static class ApplicationIds
{
    public const uint Common = 0;
    public const uint BaseAccounting = 3;
    public const uint Relay = uint.MaxValue;
}

/// <summary>IANA private enterprise numbers.</summary>
internal static class VendorIds
{
    public const uint ThirdGenerationPartnership = 10415;
}

/// <summary>The AVPs without a vendor that the agent itself reads or writes: RFC 6733, section 4.5, and its extensions.</summary>
internal static class AvpCode
{
    public const uint UserName = 1;
    public const uint FramedIpAddress = 8;
    public const uint CalledStationId = 30;
    public const uint ProxyState = 33;
    public const uint FramedIpv6Prefix = 97;
    public const uint HostIpAddress = 257;
    public const uint AuthApplicationId = 258;
    public const uint AcctApplicationId = 259;
    public const uint VendorSpecificApplicationId = 260;
    public const uint RedirectHostUsage = 261;
    public const uint RedirectMaxCacheTime = 262;
    public const uint SessionId = 263;
    public const uint OriginHost = 264;
    public const uint SupportedVendorId = 265;
    public const uint VendorId = 266;
    public const uint FirmwareRevision = 267;
    public const uint ResultCode = 268;
    public const uint ProductName = 269;
    public const uint DisconnectCause = 273;
    public const uint AuthRequestType = 274;
    public const uint AuthSessionState = 277;
    public const uint OriginStateId = 278;
    public const uint FailedAvp = 279;
    public const uint ProxyHost = 280;
    public const uint ErrorMessage = 281;
    public const uint RouteRecord = 282;
    public const uint DestinationRealm = 283;
    public const uint ProxyInfo = 284;
    public const uint RedirectHost = 292;
    public const uint DestinationHost = 293;
    public const uint ErrorReportingHost = 294;
    public const uint OriginRealm = 296;
    public const uint ExperimentalResult = 297;
    public const uint ExperimentalResultCode = 298;
    public const uint InbandSecurityId = 299;
    public const uint Drmp = 301;
    public const uint CcRequestNumber = 415;
    public const uint CcRequestType = 416;
    public const uint SubscriptionId = 443;
    public const uint SubscriptionIdData = 444;
    public const uint SubscriptionIdType = 450;
    public const uint AccountingRecordType = 480;
    public const uint AccountingRecordNumber = 485;
    public const uint RedirectRealm = 620;
}

/// <summary>RFC 6733, section 7.1.</summary>
internal static class ResultCode
{
    public const uint Success = 2001;
    public const uint UnableToDeliver = 3002;
    public const uint RealmNotServed = 3003;
    public const uint TooBusy = 3004;
    public const uint LoopDetected = 3005;
    public const uint RedirectIndication = 3006;
    public const uint InvalidHeaderBits = 3008;
    public const uint UnknownPeer = 3010;
    public const uint RealmRedirectIndication = 3011;
    public const uint AuthorizationRejected = 5003;
    public const uint InvalidAvpValue = 5004;
    public const uint MissingAvp = 5005;
    public const uint NoCommonApplication = 5010;
    public const uint UnableToComply = 5012;
    public const uint InvalidAvpLength = 5014;
    public const uint NoCommonSecurity = 5017;
}
