using System.Runtime.InteropServices;
using DscRouter.Transport.Sctp.Kernel;
using DscRouter.Transport.Sctp.Library;

namespace DscRouter.Testing;

/// <summary>What a test needs from outside the checkout. Without it the test is skipped, saying why.</summary>
internal static class Prerequisite
{
    /// <summary>Set by <c>tests/run</c>, which has installed every package: there a missing one is a failure.</summary>
    private static bool PackagesAreRequired => Environment.GetEnvironmentVariable("DSC_TESTS_REQUIRE_PACKAGES") == "1";

    public static string RepositoryRoot { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>The path of a program that a Debian package installs.</summary>
    public static string Program(string name, string package) =>
        Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists) ?? Missing(name, package);

    /// <summary>A file or folder that a Debian package installs.</summary>
    public static string PackageFile(string path, string package) => Path.Exists(path) ? path : Missing(path, package);

    /// <summary>libusrsctp and, for raw IP, the privilege and a kernel that leaves SCTP alone.</summary>
    public static void Usrsctp(bool overRawIp = false)
    {
        if (!NativeLibrary.TryLoad("libusrsctp.so.2", out _))
        {
            Missing("libusrsctp", "libusrsctp2");
        }

        Assert.SkipWhen(overRawIp && KernelStack.IsAvailable, "This kernel has SCTP, and would abort the associations of libusrsctp.");
        Assert.SkipWhen(overRawIp && !RawStack.IsPermitted, "SCTP over raw IP needs CAP_NET_RAW.");
    }

    /// <summary>A file of the public captures and samples, which are kept beside the checkout and not in it.</summary>
    public static string SharedFile(string name)
    {
        var path = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared", name));
        Assert.SkipUnless(Path.Exists(path), $"{name} is not distributed with the project, and was not found beside it.");
        return path;
    }

    private static string Missing(string what, string package)
    {
        var reason = $"{what} is missing: it comes with the Debian package {package}, which tests/run installs.";
        Assert.False(PackagesAreRequired, reason);
        Assert.Skip(reason);
        return null;
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "DscRouter.sln")) ? folder.FullName : FindRoot(folder.Parent);
}
