using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Rendering;

/// <summary>What all renderings of a run share.</summary>
internal sealed record RenderContext(RenderOptions Options, PathNames Names, Scratch Scratch);

/// <summary>What a file was to a rendering, for the list of files that got no verdict.</summary>
internal sealed record FileRole(string Reason, string Message, bool Warns = false)
{
    public static readonly FileRole Build = new(Reasons.BuildFile, "steers a rendering, whose objects are judged");
    public static readonly FileRole Patch = new(Reasons.Patch, "is a patch, which is judged through what it changes");
    public static readonly FileRole Values = new(Reasons.ValuesFile, "holds values for a chart");
    public static readonly FileRole Source = new(Reasons.NotRendered, "gave no object when it was rendered");
    public static readonly FileRole Data = new(Reasons.BuildFile, "is data of a generated ConfigMap or Secret");
}

/// <summary>One rendering of a chart, an overlay or a GitOps resource: what it gave, used and left out.</summary>
internal sealed class Rendition(RenderContext context, Checkout checkout)
{
    public RenderOptions Options => context.Options;

    public PathNames Names => context.Names;

    public Scratch Scratch => context.Scratch;

    public Checkout Checkout => checkout;

    public IReadOnlyList<RepositoryUrl> Remotes => (Options.Current ?? checkout).Remotes;

    public List<Manifest> Objects { get; } = [];

    public List<NotJudged> NotJudged { get; } = [];

    /// <summary>The files that went into it, by their full paths. They are not judged on their own as well.</summary>
    public Dictionary<string, FileRole> Used { get; } = [];

    /// <summary>
    /// Something that it needs was left out, with a warning. If it then fails, that is no further error.
    /// </summary>
    public bool IsPartial { get; private set; }

    public bool HasFailed { get; private set; }

    /// <summary>Runs the rendering. What goes wrong is kept as an error, and ends nothing else.</summary>
    /// <param name="file">What to blame for a fault of the file system.</param>
    /// <param name="render">Gives the objects.</param>
    /// <param name="excused">Picks the failures that are only warnings.</param>
    public void Run(string file, Func<IEnumerable<Manifest>> render, Func<InputException, bool>? excused = null)
    {
        try
        {
            Objects.AddRange(InputFiles.Guard(file, () => render().ToList()));
        }
        catch (InputException error)
        {
            HasFailed = true;
            var failures = Coverage.NotJudged.Of(error);
            NotJudged.AddRange(
                IsPartial || excused?.Invoke(error) == true
                    ? failures.Select(each =>
                        each with
                        {
                            Reason = Reasons.NotRendered,
                            Message = IsPartial
                                ? $"does not render without what was left out: {each.Message}"
                                : each.Message,
                            Warns = true,
                        }
                    )
                    : failures
            );
        }
    }

    public void Use(string file, FileRole role) => Used.TryAdd(file, role);

    public void Warn(Place place, string reason, string message) =>
        NotJudged.Add(Coverage.NotJudged.Warning(place, reason, message));

    /// <summary>Warns of something that the rest may not render without.</summary>
    public void LeaveOut(Place place, string reason, string message)
    {
        IsPartial = true;
        Warn(place, reason, message);
    }

    /// <summary>The full path that a setting names. Throws unless it is in the repository.</summary>
    public string Resolve(string folder, string path, Setting named) =>
        Links.Resolve(folder, path) is var full && (checkout.Holds(full) || Scratch.Holds(full))
            ? full
            : throw named.Error($"{path} is outside the repository");

    public ReadOnlyMemory<byte> Read(string file) => InputFiles.Read(file, shownAs: Names.Plain(file));

    /// <summary>The first document of a file.</summary>
    public Setting ReadSettings(string file) => Setting.Read(Names.Plain(file), Read(file));
}
