using System.Collections.Concurrent;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Text;
using PolicyGate.Images;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Registries;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Cli.Commands.Images;

internal sealed class ImagePinCommand : Subcommand
{
    private readonly Argument<string[]> _paths = Flags.Paths(
        "Manifest files or folders, changed in place, or - to filter standard input."
    );
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly Option<string[]> _insecure = Flags.Many(
        "--insecure-registry",
        "HOST",
        "A registry to read over plain HTTP."
    );
    private readonly RegistryFlags _registries = new();

    public ImagePinCommand()
        : base(
            "pin",
            "Add its current digest to each image that is named by a tag. With --policy, only to covered images.",
            "image pin deploy/",
            "image pin deploy/ --policy policy/"
        ) => Takes([_paths, _policy, _insecure, .. _registries.Local]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var policies = given.All(_policy).Length == 0 ? null : given.LoadPolicy(_policy).Snapshot.Images;
        if (policies is { All.IsEmpty: true })
            throw new UsageException($"there is no ImagePolicy in {Prose.List(given.All(_policy))}");

        if (given.All(_insecure).FirstOrDefault(host => !ImagePolicy.IsRegistry(host)) is { } odd)
            throw new UsageException($"--insecure-registry: expected HOST or HOST:PORT, found {Prose.Quote(odd)}");

        List<Source> sources = [];
        foreach (var path in InputFiles.Expand(given.GetRequiredValue(_paths), skipHidden: false))
        {
            var bytes = InputFiles.Read(path, Terminal.Input);
            var editor = new ImageEditor(path, bytes);
            sources.Add(new(path, bytes, editor, [.. editor.Images.Where(image => IsWanted(image, policies))]));
        }

        using var access = _registries.Access(given);
        var digests = await ResolveAsync(
            access,
            [.. sources.SelectMany(source => source.Wanted)],
            image =>
                given.All(_insecure).Contains(ImageCoverage.RegistryOf(image))
                || policies?.For(image).Any(policy => policy.IsInsecure(image)) == true
        );

        // Every file is worked out before any is written, so that a failure leaves all as they were.
        var edits = sources.ConvertAll(source =>
            source.Editor.Pin(source.Wanted.ToDictionary(image => image, image => digests[image.Use.Reference!]))
        );
        foreach (var (source, edited) in sources.Zip(edits))
        {
            Write(source, edited);
            foreach (var image in source.Wanted)
                Terminal.Note($"{source.Path}:{image.Line}  {image.Use.Text}@{digests[image.Use.Reference!]}");
        }

        Terminal.Note($"Pinned {Prose.Count(sources.Sum(source => source.Wanted.Count), "image")}.");
        return ExitCode.Fine;
    }

    private static bool IsWanted(WrittenImage image, ImagePolicyIndex? policies) =>
        image.Use.Reference is { } name
            ? name.Digest is null && policies?.For(name).Any() != false
            : throw new InputException(
                image.Manifest.File,
                image.Line,
                $"{Prose.Quote(image.Use.Text)} is not an image name"
            );

    private static async Task<IDictionary<ImageReference, Digest>> ResolveAsync(
        RegistryAccess access,
        List<WrittenImage> images,
        Func<ImageReference, bool> isInsecure
    )
    {
        ConcurrentDictionary<ImageReference, Digest> digests = [];
        ConcurrentDictionary<ImageReference, string> failures = [];
        await Parallel.ForEachAsync(
            images.Select(image => image.Use.Reference!).Distinct(),
            async (image, _) =>
            {
                using var limit = new CancellationTokenSource(Limits.Lookup);
                try
                {
                    var tag = image.Tag ?? "latest";
                    digests[image] = await access.ReadAsync(
                        image,
                        isInsecure(image),
                        null,
                        (repository, cancel) => repository.ResolveAsync(tag, cancel),
                        limit.Token
                    );
                }
                catch (Exception error) when (error is LookupException || limit.IsCancellationRequested)
                {
                    failures[image] = error is LookupException ? error.Message : GatheredImages.TooSlow(image);
                }
            }
        );
        return failures.IsEmpty
            ? digests
            : throw new InputException([
                .. from image in images
                where failures.ContainsKey(image.Use.Reference!)
                select new InputError(
                    image.Manifest.File,
                    image.Line,
                    $"cannot pin {image.Use.Text}: {failures[image.Use.Reference!]}"
                ),
            ]);
    }

    private static void Write(Source source, byte[] edited)
    {
        if (source.Path == InputFiles.StandardInput)
        {
            Terminal.Document(TextFile.Decode(source.Path, edited));
        }
        else if (source.Wanted.Count > 0)
        {
            if (!InputFiles.Read(source.Path).Span.SequenceEqual(source.Bytes.Span))
                throw new InputException(source.Path, 0, "changed meanwhile, and is left as it is");

            AtomicFile.Write(source.Path, edited);
        }
    }

    private sealed record Source(
        string Path,
        ReadOnlyMemory<byte> Bytes,
        ImageEditor Editor,
        List<WrittenImage> Wanted
    );
}
