namespace PolicyGate.EndToEnd.Tests.Harness;

internal static class SoftHsm
{
    public const string Missing = "This needs Debian's softhsm2, opensc and python3-pykcs11.";

    public static bool IsAvailable =>
        Programs.Have("softhsm2-util", "pkcs11-tool")
        && Programs.Suffices(Directory.Exists("/usr/lib/python3/dist-packages/PyKCS11"), Missing);
}
