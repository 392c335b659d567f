using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>
/// The numbers of S6a and S6d: 3GPP TS 29.272, sections 7.2.2 and 7.3. Their commands are known by code alone, so that another
/// application id in the header does not take one past the checks.
/// </summary>
internal static class S6a
{
    public const uint Application = 16777251;

    public const uint UpdateLocation = 316;
    public const uint CancelLocation = 317;
    public const uint AuthenticationInformation = 318;
    public const uint InsertSubscriberData = 319;
    public const uint DeleteSubscriberData = 320;
    public const uint PurgeUe = 321;
    public const uint Reset = 322;
    public const uint Notify = 323;

    // AVPs of this vendor.
    public const uint Vendor = VendorIds.ThirdGenerationPartnership;
    public const uint UlrFlags = 1405;
    public const uint VisitedPlmnId = 1407;
    public const uint CancellationType = 1420;
    public const uint UserId = 1444;
    public const uint PurFlags = 1635;
    public const uint ClrFlags = 1638;

    public static bool IsFromHss(uint command) => command is CancelLocation or InsertSubscriberData or DeleteSubscriberData or Reset;

    public static bool IsToHss(uint command) => command is AuthenticationInformation or UpdateLocation or PurgeUe or Notify;
}
