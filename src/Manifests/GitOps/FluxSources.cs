using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>The files of a Flux source.</summary>
/// <param name="Root">The folder that they are in.</param>
/// <param name="Ignored">What source-controller leaves out of them.</param>
internal sealed record FluxFiles(string Root, IgnoreRules Ignored);

/// <summary>Follows a <c>sourceRef</c> to files of this repository.</summary>
internal sealed class FluxSources(Manifest deployer, Rendition rendition, RepositoryObjects objects)
{
    public const string Group = "source.toolkit.fluxcd.io";

    public static readonly Kind Git = Kind.Of(Group, "GitRepository");
    public static readonly Kind Artifact = Kind.Of(Group, "ExternalArtifact");
    public static readonly Kind Generator = Kind.Of("source.extensions.fluxcd.io", "ArtifactGenerator");

    /// <summary>The name and namespace of the source that <c>flux bootstrap</c> makes for its own repository.</summary>
    private const string Bootstrap = "flux-system";

    /// <summary>The YAML files that a source leaves out unless it has a list of its own.</summary>
    private static readonly string[] UsuallyIgnored =
    [
        ".github/",
        ".circleci/",
        ".travis.yml",
        ".gitlab-ci.yml",
        "appveyor.yml",
        ".drone.yml",
        "cloudbuild.yaml",
        "codeship-services.yml",
        "codeship-steps.yml",
        ".goreleaser.yml",
        ".sops.yaml",
        ".flux.yaml",
    ];

    public static ObjectKey KeyOf(Setting reference, Manifest holder) =>
        new(
            Kind.Of(Group, reference["kind"].Text ?? "GitRepository"),
            reference["namespace"].Text ?? RepositoryObjects.NamespaceOf(holder),
            reference["name"].Text ?? ""
        );

    /// <summary>The bootstrap source is often made outside the repository, so nothing waits for it.</summary>
    public static IEnumerable<ObjectKey> Needs(Setting reference, Manifest holder) =>
        KeyOf(reference, holder) is { Name: not Bootstrap } key && reference.Exists ? [key] : [];

    public Manifest? Find(Setting reference, Manifest holder) => objects.Find(KeyOf(reference, holder), deployer);

    /// <summary>Null, with a warning, for a source that is not this repository.</summary>
    /// <param name="reference">The source's kind, name and namespace.</param>
    /// <param name="holder">The object that has the reference.</param>
    /// <param name="path">What is wanted of the source.</param>
    public FluxFiles? Open(Setting reference, Manifest holder, string path)
    {
        var (key, source) = (KeyOf(reference, holder), Find(reference, holder));
        if (key.Kind == Git)
            return OpenGit(key, source, reference, path);
        if (source is not null && source.Kind == Generator)
            return Generate(source, key.Name);
        rendition.LeaveOut(
            reference.Place,
            Reasons.RemoteSource,
            $"its files come from the {reference["kind"].Text} {key.Name}, and not from this repository"
        );
        return null;
    }

    private FluxFiles? OpenGit(ObjectKey key, Manifest? source, Setting reference, string path)
    {
        var spec = Setting.Of(source ?? deployer)[source is null ? "" : "spec"];
        var pin = spec["ref"]["commit"].Literal ?? spec["ref"]["semver"].Literal ?? spec["ref"]["tag"].Literal;
        var bootstrap = objects.Find(new(Git, Bootstrap, Bootstrap), deployer);
        var git = new GitSource(spec["url"].Text, pin ?? GitSource.PinIn(spec["ref"]["name"].Text))
        {
            OwnUrl = bootstrap is null ? null : Setting.Of(bootstrap)["spec"]["url"].Text,
        };
        if (source is null && key.Name != Bootstrap && path.Trim('.', '/') == "" && rendition.Remotes.Count > 0)
        {
            rendition.LeaveOut(
                reference.Place,
                Reasons.RemoteSource,
                $"the GitRepository {key.Name} is not among the files"
            );
            return null;
        }

        if (git.Start(path, deployer, reference.Place, rendition) is not { } root)
            return null;
        foreach (var included in spec["include"].Items)
        {
            rendition.LeaveOut(
                included.Place,
                Reasons.RemoteSource,
                "what its source includes from another is not followed"
            );
        }

        return new(root, IgnoreRules.None.With(root, spec["ignore"].Text?.Split('\n') ?? UsuallyIgnored));
    }

    private FluxFiles? Generate(Manifest generator, string name)
    {
        var spec = Setting.Of(generator)["spec"];
        var artifact = new GeneratedArtifact(rendition.Scratch.NewFolder());
        foreach (var copy in spec["artifacts"].Items.Last(each => (each["name"].Text ?? "") == name)["copy"].Items)
        {
            var from = (copy["from"].Text ?? "").Split('/', 2);
            var source = spec["sources"].Items.FirstOrDefault(each => "@" + each["alias"].Text == from[0]);
            if (
                source is null
                || from.Length < 2
                || KeyOf(source, generator).Kind != Git
                || copy["strategy"].Text is not (null or "Overwrite")
            )
            {
                rendition.LeaveOut(
                    copy.Place,
                    Reasons.NotFollowed,
                    "only plain copies from a GitRepository are followed"
                );
                return null;
            }

            var plain = Wildcard.PlainPart(from[1]);
            if (Open(source, generator, plain) is not { } files)
                return null;
            artifact.Copy(
                rendition.Resolve(files.Root, plain, copy["from"]),
                from[1][plain.Length..].TrimStart('/'),
                copy
            );
        }

        return new(artifact.Folder, IgnoreRules.None);
    }
}
