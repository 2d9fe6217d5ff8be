using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>What a Pod as a whole asks for.</summary>
internal static class PodResources
{
    private static readonly string[] Compute = ["cpu", "memory"];

    /// <summary>A Pod with limits of its own requests what its containers do, or else its limits.</summary>
    public static void Fill(JsonObject resources, JsonObject spec)
    {
        if (resources["limits"] is null && resources["requests"] is null)
            return;
        var pages =
            from container in PodDefaults.Containers(spec)
            from limits in Defaults.Objects(Defaults.Dig(container, "resources", "limits"))
            from limit in limits
            where IsPages(limit.Key) && Defaults.Dig(resources, "requests", limit.Key) is null
            select limit.Key;
        foreach (var name in pages.Distinct())
        {
            var total = Total(spec, "limits", name);
            if (total is not null && (resources["limits"] ??= new JsonObject()) is JsonObject all)
                all[name] ??= total.ToString();
        }

        if (resources["limits"] is not JsonObject own)
            return;
        foreach (var name in Compute.Concat(own.Select(limit => limit.Key).Where(IsPages)))
        {
            var amount = (IsPages(name) ? null : Total(spec, "requests", name)?.ToString()) ?? own[name].Text();
            if (amount is not null && (resources["requests"] ??= new JsonObject()) is JsonObject requests)
                requests[name] ??= amount;
        }
    }

    /// <summary>Its quality-of-service class.</summary>
    public static string ClassOf(JsonObject spec)
    {
        var (any, isGuaranteed) = (false, true);
        foreach (var holder in spec["resources"] is null ? PodDefaults.Containers(spec) : [spec])
        {
            foreach (var name in Compute)
            {
                var (request, limit) = (AmountOf(holder, "requests", name), AmountOf(holder, "limits", name));
                any |= request?.Millis > 0 || limit?.Millis > 0;
                isGuaranteed &= limit?.Millis > 0 && request?.Millis == limit.Value.Millis;
            }
        }

        return !any ? "BestEffort"
            : isGuaranteed ? "Guaranteed"
            : "Burstable";
    }

    private static bool IsPages(string name) => name.StartsWith("hugepages-", StringComparison.Ordinal);

    private static Quantity? AmountOf(JsonObject holder, string list, string name) =>
        Defaults.Dig(holder, "resources", list, name).Text() is { } text ? Quantity.Parse(text) : null;

    /// <summary>The most that runs at once. An init container runs beside the sidecars before it.</summary>
    private static Quantity? Total(JsonObject spec, string list, string name)
    {
        Quantity? lasting = null;
        Quantity? peak = null;
        foreach (var container in Defaults.Objects(spec["initContainers"]))
        {
            var running = Sum(lasting, AmountOf(container, list, name));
            peak = Greater(peak, running);
            if (container["restartPolicy"].Text() == "Always")
                lasting = running;
        }

        Quantity? main = null;
        foreach (var container in Defaults.Objects(spec["containers"]))
            main = Sum(main, AmountOf(container, list, name));
        return Greater(Sum(main, lasting), peak);
    }

    private static Quantity? Sum(Quantity? left, Quantity? right) =>
        left is { } first && right is { } second ? first with { Millis = first.Millis + second.Millis } : left ?? right;

    private static Quantity? Greater(Quantity? left, Quantity? right) =>
        left is null || right?.Millis > left.Value.Millis ? right : left;
}
