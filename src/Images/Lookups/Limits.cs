namespace PolicyGate.Images.Lookups;

/// <summary>Whoever can push to a repository decides what is fetched from it, so all of it is bounded.</summary>
internal static class Limits
{
    public const int ResponseBytes = 8 << 20;
    public const int LookupBytes = 32 << 20;
    public const int ReferrerPages = 8;

    /// <summary>Of each format, for one image.</summary>
    public const int Signatures = 64;

    /// <summary>Sets of credentials that are tried for one image.</summary>
    public const int Logins = 8;

    public const int ConcurrentLookups = 32;
    public const int CacheBytes = 64 << 20;

    /// <summary>A look-up outlasts a caller that gave up, so that a retry finds its result.</summary>
    public static readonly TimeSpan Lookup = TimeSpan.FromSeconds(20);

    /// <summary>How long a result that holds a valid signature is kept.</summary>
    public static readonly TimeSpan Verified = TimeSpan.FromHours(1);

    /// <summary>How long any other result is kept, and how old one may be that leads to a denial.</summary>
    public static readonly TimeSpan Brief = TimeSpan.FromSeconds(10);
}
