using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Helm;

/// <summary>A chart in a Helm repository or an OCI registry, which the user's helm pulls into a cache.</summary>
/// <param name="Repository">The repository's URL. For OCI, what stands before the chart's name.</param>
/// <param name="Name">The chart's name.</param>
/// <param name="Version">A version, a range, a digest, or null for the newest.</param>
internal sealed partial record RemoteChart(string Repository, string Name, string? Version)
{
    private const string Oci = "oci://";

    /// <summary>Each is pulled at most once in a run, though a range must be asked for again in the next.</summary>
    private static readonly ConcurrentDictionary<(RemoteChart, Scratch), Lazy<string>> Pulled = [];

    /// <summary>The registry has no TLS.</summary>
    public bool IsPlainHttp { get; init; }

    private bool IsDigest => Digest.Parse(Version) is not null;

    public static bool IsExact(string? version) => ExactVersion().IsMatch(version ?? "");

    /// <summary>From a URL that ends in the chart's name.</summary>
    public static RemoteChart At(string url, string? version) =>
        url.TrimEnd('/') is var whole && whole.LastIndexOf('/') is > 0 and var slash
            ? new(whole[..slash], whole[(slash + 1)..], version)
            : new(whole, "", version);

    /// <summary>Its archive. Null, with a warning, if it is not to be pulled.</summary>
    public string? Fetch(Place named, Rendition rendition)
    {
        // Any other scheme is a downloader plugin's.
        if (!Uri.TryCreate(Repository, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https" or "oci"))
        {
            rendition.LeaveOut(
                named,
                Reasons.RemoteChart,
                $"{this} is not at an HTTP or OCI address, and is never pulled"
            );
            return null;
        }

        if (rendition.Options.ChartCache is not { } cache)
        {
            rendition.LeaveOut(
                named,
                Reasons.RemoteChart,
                $"{this} is {(rendition.Options.IsOffline ? "not pulled with --offline" : "pulled only with --fetch-charts")}"
            );
            return null;
        }

        try
        {
            return Pulled.GetOrAdd((this, rendition.Scratch), _ => new(() => Cached(cache, url, rendition))).Value;
        }
        catch (InputException error)
        {
            throw new InputException(named.File, named.Line, $"{this} cannot be pulled: {error.Errors[0].Message}");
        }
    }

    public override string ToString() =>
        $"the chart {Name}{(Version is null ? "" : " " + Version)} of {RepositoryUrl.Shown(Repository)}";

    private string Cached(string cache, Uri url, Rendition rendition)
    {
        var key = Digest.Of(Encoding.UTF8.GetBytes(string.Join('\n', Repository.TrimEnd('/'), Name, Version)));
        var archive = Path.Combine(cache, key.Hex + ".tgz");
        if ((IsDigest || IsExact(Version)) && File.Exists(archive))
            return archive;

        var pulled = Pull(url, rendition);
        return InputFiles.Guard(
            cache,
            () =>
            {
                // Another run may be reading the cache.
                var partial = Path.Combine(Directory.CreateDirectory(cache).FullName, $"{Guid.NewGuid():N}.part");
                File.Copy(pulled, partial);
                File.Move(partial, archive, overwrite: true);
                return archive;
            }
        );
    }

    private string Pull(Uri url, Rendition rendition)
    {
        if (!ChartName().IsMatch(Name))
            throw new InputException(Name, 0, "that is not a chart's name");
        if (AddressesOf(url).FirstOrDefault(rendition.Options.IsForbidden) is { } forbidden)
        {
            throw new InputException(
                Name,
                0,
                $"{forbidden} is a link-local or metadata address, which is never called"
            );
        }

        var folder = rendition.Scratch.NewFolder();
        var helm = new ExternalProgram("helm", Name)
        {
            Variables = { ["HELM_PLUGINS"] = rendition.Scratch.NewFolder() },
        };
        var isOci = Repository.StartsWith(Oci, StringComparison.Ordinal);
        string[] Arguments(bool plainHttp) =>
            [
                "pull",
                $"--destination={folder}",
                .. plainHttp ? ["--plain-http"] : Array.Empty<string>(),
                .. Version is null || IsDigest ? Array.Empty<string>() : [$"--version={Version}"],
                .. isOci ? Array.Empty<string>() : [$"--repo={Repository}"],
                "--",
                isOci ? $"{Repository.TrimEnd('/')}/{Name}{(IsDigest ? "@" + Version : "")}" : Name,
            ];

        // As with docker, a registry on this machine need not have TLS.
        if (!(isOci && url.IsLoopback && helm.Try(Arguments(plainHttp: true)) is not null))
            helm.Run(Arguments(isOci && IsPlainHttp));
        return Directory.GetFiles(folder) is [var archive]
            ? archive
            : throw new InputException(Name, 0, "helm pulled no archive");
    }

    /// <summary>A name that only a proxy can resolve has none.</summary>
    private static IPAddress[] AddressesOf(Uri url)
    {
        try
        {
            return IPAddress.TryParse(url.DnsSafeHost, out var literal)
                ? [literal]
                : Dns.GetHostAddresses(url.DnsSafeHost);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            return [];
        }
    }

    [GeneratedRegex(@"^v?[0-9]+\.[0-9]+\.[0-9]+([-+][0-9A-Za-z.+-]+)?\z")]
    private static partial Regex ExactVersion();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._/-]*\z")]
    private static partial Regex ChartName();
}
