using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Renders sources side by side, and follows the GitOps resources that come of them, round by round.</summary>
/// <param name="sources">In the order of their paths.</param>
/// <param name="expected">What is likely to be deployed by something else.</param>
/// <param name="context">The run.</param>
/// <param name="progress">Is told how many renderings are done, and how many are known of.</param>
internal sealed class RenderPlan(
    IEnumerable<Source> sources,
    ExpectedPaths expected,
    RenderContext context,
    Action<int, int> progress
)
{
    private const int Deepest = 16;
    private const int MostFollowed = 5_000;

    private readonly List<RenderStep> _roots = [.. sources.Select(source => new RenderStep(source))];
    private readonly RepositoryObjects _objects = new();
    private int _done;
    private int _followed;

    /// <summary>What is judged, in order. Those that are not rendered yet are plain files.</summary>
    public List<RenderStep> Run()
    {
        var waits = true;
        while (true)
        {
            var (live, covered) = Live();
            var ready = live.FindAll(root => !waits || !expected.Contain(root.Source));
            var pending = ready
                .SelectMany(root => root.WithDescendants)
                .Where(each => each is { Deployer: not null, Rendition: null })
                .ToList();

            // Once there is something to follow, any file may hold what it refers to.
            var next = live.FindAll(root =>
                root.Rendition is null
                && (
                    root.Source.IsFile
                        ? pending.Count > 0 || expected.MayHoldDeployers(root.Source)
                        : !waits || !expected.Contain(root.Source)
                )
            );
            if (next.Count > 0)
                Render(next);
            else if (pending.Count > 0)
                Render([.. pending.GroupBy(TurnOf).MinBy(turn => turn.Key)!]);
            else if (waits)
                waits = false;
            else
                return [.. live.SelectMany(root => root.WithDescendants.Skip(IsJudgedAlone(root, covered) ? 0 : 1))];
        }
    }

    /// <summary>What reads other objects waits for whatever may render them. A release renders few such.</summary>
    private int TurnOf(RenderStep step) =>
        step.Deployer! switch
        {
            FluxHelmRelease => 3,
            var deployer when !deployer.Needs.Any() => 0,
            var deployer => deployer.Needs.All(key => _objects.Find(key, deployer.Manifest) is not null) ? 1 : 2,
        };

    /// <summary>
    /// The sources that nothing else deploys. Of those that only deploy each other or themselves, as Flux's own folder
    /// does, one stays.
    /// </summary>
    private (List<RenderStep> Roots, HashSet<string> Covered) Live()
    {
        var anywhere = _roots.SelectMany(root => root.Covered).ToHashSet();
        HashSet<RenderStep> live = [];
        HashSet<string> covered = [];
        foreach (
            var root in _roots.OrderBy(root =>
                !anywhere.Contains(root.Source.File.Target) ? 0
                : DeploysItself(root) ? 1
                : 2
            )
        )
        {
            if (!root.Source.IsPicked && covered.Contains(root.Source.File.Target))
                continue;
            live.Add(root);
            covered.UnionWith(root.Covered);
        }

        return (_roots.FindAll(live.Contains), covered);
    }

    private static bool DeploysItself(RenderStep root) => root.Covered.Contains(root.Source.File.Target);

    private static bool IsJudgedAlone(RenderStep root, HashSet<string> covered) =>
        root.Source.IsPicked ? !DeploysItself(root) : !covered.Contains(root.Source.File.Target);

    private void Render(List<RenderStep> round)
    {
        List<RenderStep> slow = [];
        _followed += round.Count(step => step.Deployer is not null);
        foreach (var step in round)
        {
            if (step.Depth > Deepest)
                step.Refuse(context, $"GitOps resources deploy each other more than {Deepest} deep");
            else if (step.Deployer is not null && _followed > MostFollowed)
                step.Refuse(context, $"more than {MostFollowed} GitOps resources would be followed");
            else if (step is { Deployer: null, Source.IsFile: true })
                step.Render(context, _objects);
            else
                slow.Add(step);
        }

        var known = _done + slow.Count;
        if (slow.Count > 0)
            progress(_done, known);
        SideBySide.Run(
            slow,
            step =>
            {
                step.Render(context, _objects);
                lock (slow)
                    progress(++_done, known);
            }
        );
        foreach (var step in round)
        {
            foreach (var manifest in step.Rendition!.Objects.Where(each => each.Hook != Hook.NotApplied))
            {
                _objects.Add(manifest);
                if (Deployers.Of(manifest) is { } deployer)
                    step.Follow(deployer);
            }
        }
    }
}
