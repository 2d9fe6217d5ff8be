using System.Text.Json;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>
/// A chain of selections, with the <c>has()</c> around it or the <c>orValue()</c> after it. From the first optional
/// step or value on, a missing field makes the whole chain absent instead of an error.
/// </summary>
internal sealed class PathNode(Node root, Field[] fields, bool testsPresence = false, Node? fallback = null) : Node
{
    /// <summary>Whether the path ends in <c>has()</c> or <c>orValue()</c>, so that no step can follow.</summary>
    private bool IsClosed => testsPresence || fallback is not null;

    public static PathNode Select(Node target, Field field) =>
        target is PathNode { IsClosed: false } path ? path.Then(field) : new PathNode(target, [field]);

    public PathNode AsPresenceTest() => new(root, fields, testsPresence: true);

    /// <summary>Null unless the chain is sure to give an optional.</summary>
    public PathNode? OrValue(Node value) =>
        !IsClosed && fields.Any(field => field.IsOptional) ? new PathNode(root, fields, fallback: value) : null;

    public override CelValue Evaluate(CelActivation activation)
    {
        var value = root.Evaluate(activation);
        var cost = activation.Cost;
        cost.Charge(fields.Length);

        var isOptional = false;
        for (var i = 0; i < fields.Length; i++)
        {
            if (value.Kind == CelKind.Optional)
            {
                if (!value.HasContent)
                    return Absent(activation);
                (value, isOptional) = (value.Content, true);
            }

            if (value.Kind != CelKind.Map)
            {
                // As in Kubernetes, `oldObject.?spec` and `has(oldObject.spec)` work when there is no old object.
                if (value.IsError)
                    return value;
                return fields[i].IsAbsentFrom(value.Kind, Tests(i), isOptional)
                    ? Absent(activation)
                    : fields[i].NotSelectable(value);
            }

            if (!value.LivesInJson)
            {
                isOptional |= fields[i].IsOptional;
                if (!fields[i].TryGet(value.Map, cost, out var entry))
                    return isOptional || Tests(i) ? Absent(activation) : fields[i].Missing;
                activation.Reach(entry.Json);
                value = entry;
                continue;
            }

            // Nested objects are walked without making a value for each.
            for (var json = value.Json; ; i++)
            {
                isOptional |= fields[i].IsOptional;
                var kind = fields[i].TryGet(json, cost, out var child) ? child.ValueKind : JsonValueKind.Undefined;
                if (
                    kind == JsonValueKind.Undefined
                    || (kind == JsonValueKind.Null && (isOptional || Tests(i)) && !fields[i].FindsNull)
                )
                {
                    activation.Reach(json);
                    return isOptional || Tests(i) ? Absent(activation) : fields[i].Missing;
                }

                json = child;
                if (kind != JsonValueKind.Object || i == fields.Length - 1)
                {
                    activation.Reach(json);
                    value = CelValue.FromJson(json, kind);
                    break;
                }
            }
        }

        if (testsPresence)
            return true;
        return isOptional && fallback is null && !value.IsError ? CelValue.Some(value) : value;
    }

    private PathNode Then(Field field) => new(root, [.. fields, field]);

    private bool Tests(int step) => testsPresence && step == fields.Length - 1;

    private CelValue Absent(CelActivation activation)
    {
        if (fallback is not null)
            return fallback.Evaluate(activation);
        return testsPresence ? false : CelValue.None;
    }
}
