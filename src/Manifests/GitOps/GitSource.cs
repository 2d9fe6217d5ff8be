using System.Text.RegularExpressions;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>A git repository that a resource deploys from, which may be the one that is being checked.</summary>
/// <param name="Url">Null if it is not known.</param>
/// <param name="Pin">The tag or commit that it is held at, if any.</param>
internal sealed partial record GitSource(string? Url, string? Pin)
{
    /// <summary>A URL that is known to be this repository's, beside its remotes.</summary>
    public string? OwnUrl { get; init; }

    /// <summary>Argo CD has one field for branches, tags and commits.</summary>
    public static string? PinIn(string? revision) =>
        revision is not null && VersionOrCommit().IsMatch(revision) ? revision : null;

    /// <summary>
    /// The folder that a path in it starts from. Null, with a warning, if this repository does not have it.
    /// </summary>
    public string? Start(string path, Manifest deployer, Place place, Rendition rendition)
    {
        var url = RepositoryUrl.Parse(Url);
        List<RepositoryUrl> own =
        [
            .. rendition.Options.Repositories.Append(OwnUrl).Select(RepositoryUrl.Parse).OfType<RepositoryUrl>(),
            .. url is null ? [] : rendition.Remotes,
        ];
        var start = rendition.Checkout.StartOf(path, Path.GetFullPath(deployer.File));
        var isOwn = url is null || own.Contains(url);

        // With no URL to compare, that the path exists is the only sign, and every repository has a root.
        var isLikely = own.Count == 0 ? path.Trim('.', '/') != "" : own.Exists(each => each.Name == url?.Name);
        var shown = RepositoryUrl.Shown(Url ?? "");
        if (!isOwn && (start is null || !isLikely))
        {
            rendition.LeaveOut(
                place,
                Reasons.RemoteSource,
                $"{path} is in {shown}; if that is this repository, say so with --repository"
            );
            return null;
        }

        if (start is null)
        {
            rendition.LeaveOut(place, Reasons.NotFollowed, $"this repository has no {path}");
        }
        else if (!isOwn && own.Count > 0)
        {
            rendition.Warn(
                place,
                Reasons.RemoteSource,
                $"{path} was judged as it is here, and not in {shown}; see --repository"
            );
        }
        else if (Pin is not null)
        {
            rendition.Warn(place, Reasons.RemoteSource, $"{path} was judged as it is here, and not at {Pin}");
        }

        return start;
    }

    /// <summary>The full path of a file or folder to render. Null if it is excluded, which is then noted.</summary>
    public static string? Target(string start, string path, Setting named, Rendition rendition)
    {
        var target = rendition.Resolve(start, path.TrimStart('/'), named);
        if (!Path.Exists(target))
        {
            rendition.LeaveOut(named.Place, Reasons.NotFollowed, $"its source has no {path}");
        }
        else if (rendition.Checkout.ExclusionOf(target) is { } pattern)
        {
            rendition.NotJudged.Add(
                new(named.Place.File, named.Place.Line, Reasons.Excluded, $"{path} is excluded by {pattern}")
            );
        }
        else
        {
            return target;
        }

        return null;
    }

    [GeneratedRegex(@"^([0-9a-f]{7,64}\z|refs/tags/|[v~^<>= ]*[0-9]+\.)")]
    private static partial Regex VersionOrCommit();
}
