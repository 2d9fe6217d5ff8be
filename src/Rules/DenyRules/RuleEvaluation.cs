using PolicyGate.Cel.Values;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>Evaluates rules on one object. All of them share its parsed values and one budget.</summary>
internal sealed class RuleEvaluation(RuleSubject subject, RuleContext context)
{
    public const long RuleBudget = 1_000_000;
    public const long RequestBudget = 10_000_000;

    /// <summary>Describing a violation costs more than finding it, so later ones get the plain message.</summary>
    private const int MostDescribed = 200;

    private readonly RuleScope _scope = new(subject, context);
    private long _spent;
    private int _described;

    /// <summary>Null if the rule passes, or does not select the object.</summary>
    public List<Violation>? Of(DenyRule rule)
    {
        if (!rule.Match.Selects(subject))
            return null;
        _scope.Enter(rule.Variables);
        _scope.Cost.Limit = Math.Clamp(RequestBudget - _spent, 0, RuleBudget);
        List<(Clause Clause, Item Item, CelValue Result)>? failures = null;
        foreach (var clause in rule.Clauses)
        {
            foreach (var item in ItemsOf(clause.ForEach))
            {
                _scope.Item = item.Value;
                var result = clause.When.Evaluate(_scope);
                if (!result.TryGetBool(out var denies) || denies)
                    (failures ??= []).Add((clause, item, result));

                // Every later condition would fail in the same way. The failure is the whole rule's, so no narrow
                // waiver lifts it.
                if (!result.IsLimitError)
                    continue;
                failures![^1] = (clause, default, result);
                return Finish(rule, failures);
            }
        }

        return Finish(rule, failures);
    }

    private ImmutableArray<Item> Containers =>
        field.IsDefault ? field = Item.All("container", _scope.Workload?.Containers ?? []) : field;

    private ImmutableArray<Item> Volumes =>
        field.IsDefault ? field = Item.All("volume", _scope.Workload?.Volumes ?? []) : field;

    private ImmutableArray<Item> Images =>
        field.IsDefault
            ? field = [
                .. (_scope.Workload?.Images ?? []).Select(image => new Item(
                    "image",
                    RuleScope.ValueOf(image),
                    new(default, image.Path!),
                    image
                )),
            ]
            : field;

    private ImmutableArray<Item> ItemsOf(string? list) =>
        list switch
        {
            Clause.Containers => Containers,
            Clause.Volumes => Volumes,
            Clause.Images => Images,
            _ => Item.Once,
        };

    private List<Violation>? Finish(DenyRule rule, List<(Clause Clause, Item Item, CelValue Result)>? failures)
    {
        _spent += _scope.Cost.Used;
        return failures?.ConvertAll(failure => Describe(rule, failure.Clause, failure.Item, failure.Result));
    }

    private Violation Describe(DenyRule rule, Clause clause, Item item, CelValue result)
    {
        var image = item.Image ?? (item.Noun == "container" ? ImageUse.OfContainer(item.Place) : null);
        var about = item.Noun is null ? null : $"{item.Noun} {item.Image?.Text ?? item.Place.Value.Text("name")}";
        var (message, field) = (clause.Message, item.Place.Path);
        if (!result.IsLimitError && _described++ < MostDescribed && _spent < RequestBudget)
        {
            _scope.Cost.Limit = RuleBudget;
            _scope.Item = item.Value;
            field = Trace(clause, item) ?? field;
            if (
                clause.MessageExpression?.Evaluate(_scope) is { } computed
                && computed.TryGetString(out var text)
                && text.Trim() != ""
            )
            {
                message = Prose.Cut(text.Trim(), 1000);
            }

            _spent += _scope.Cost.Used;
        }

        var finding =
            result.TryGetBool(out _) ? new Finding(Codes.RuleDenied, message)
            : result.IsUndecided
                ? new Finding(Codes.Undecided, $"Only a cluster can decide this rule: {result.ErrorMessage}.")
            : new Finding(
                Codes.RuleError,
                $"The rule could not be evaluated: {(result.IsError ? result.ErrorMessage : $"when gave a {result.TypeName}, not a bool")}."
            );
        return new(
            rule,
            clause,
            image,
            finding with
            {
                Rule = rule.Name,
                About = about,
                Field = subject.IsCarried ? field : null,
            }
        );
    }

    private FieldPath? Trace(Clause clause, Item item)
    {
        if (subject.Object is not { } workload || item.Image is not null)
            return null;
        if (_scope.LastRead(clause.When, workload.Content) is not { } value)
            return null;

        // A container that lacks a setting is the place to add it, even if the pod's was looked for last.
        var inItem = item.Noun is null ? null : item.Place.Path.Locate(item.Place.Value, value);
        return inItem
            ?? (
                item.Noun is not null && value.ValueKind == JsonValueKind.Object
                    ? null
                    : FieldPath.Root.Locate(workload.Content, value)
            );
    }

    private readonly record struct Item(string? Noun, CelValue Value, Located Place, ImageUse? Image)
    {
        public static readonly ImmutableArray<Item> Once = [default];

        public static ImmutableArray<Item> All(string noun, ImmutableArray<Located> places) =>
            ImmutableArray.CreateRange(places, place => new Item(noun, CelValue.FromJson(place.Value), place, null));
    }
}

/// <param name="Rule">The rule.</param>
/// <param name="Clause">Its condition that held or failed.</param>
/// <param name="Image">The image of the container concerned, if it concerns one.</param>
/// <param name="Finding">The finding, as an error.</param>
internal sealed record Violation(DenyRule Rule, Clause Clause, ImageUse? Image, Finding Finding)
{
    /// <summary>Whether another object has the same fault. The message may name the object, so it does not count.</summary>
    public bool IsSameAs(Violation other) =>
        Clause == other.Clause && Finding.Code == other.Finding.Code && Finding.About == other.Finding.About;
}
