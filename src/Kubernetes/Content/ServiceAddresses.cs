using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>The addresses and ports that the server allocates to a Service that names none.</summary>
internal static class ServiceAddresses
{
    private const string Headless = "None";
    private const int FirstNodePort = 30000;

    private static readonly string[] Addresses = ["clusterIP", "clusterIPs", "ipFamilies"];

    /// <summary>Keeps what the stored Service has. The rest are stand-ins, from the ranges kept for examples.</summary>
    public static void Add(JsonObject spec, JsonNode? stored)
    {
        var type = spec["type"].Text();
        if (type == "ExternalName")
            return;
        foreach (var name in Addresses)
        {
            if (Defaults.Dig(stored, name) is { } kept)
                spec[name] ??= kept.DeepClone();
        }

        var isSix =
            spec["clusterIP"].Text()?.Contains(':') == true
            || (spec["ipFamilies"] as JsonArray)?.FirstOrDefault().Text() == "IPv6";
        spec["clusterIP"] ??= isSix ? "2001:db8::1" : "192.0.2.1";
        spec["clusterIPs"] ??= new JsonArray(spec["clusterIP"]!.DeepClone());
        spec["ipFamilies"] ??=
            spec["ipFamilyPolicy"].Text() == "RequireDualStack"
                ? new JsonArray(isSix ? "IPv6" : "IPv4", isSix ? "IPv4" : "IPv6")
                : new JsonArray(isSix ? "IPv6" : "IPv4");

        var next = FirstNodePort;
        if (type == "NodePort" || spec["allocateLoadBalancerNodePorts"]?.GetValueKind() == JsonValueKind.True)
        {
            var before = Defaults.Objects(Defaults.Dig(stored, "ports")).ToLookup(port => port["name"].Text());
            foreach (var port in Defaults.Objects(spec["ports"]))
                port["nodePort"] ??= before[port["name"].Text()].FirstOrDefault()?["nodePort"]?.DeepClone() ?? next++;
        }

        if (type == "LoadBalancer" && spec["externalTrafficPolicy"].Text() == "Local")
            spec["healthCheckNodePort"] ??= Defaults.Dig(stored, "healthCheckNodePort")?.DeepClone() ?? next;
    }

    /// <summary>A review does not show which of them the file named. Having no address is never allocated.</summary>
    public static void Strip(JsonObject spec)
    {
        var isHeadless = spec["clusterIP"].Text() == Headless;
        foreach (var name in Addresses.Where(name => name != "clusterIP" || !isHeadless))
            spec.Remove(name);
        spec.Remove("healthCheckNodePort");
        foreach (var port in Defaults.Objects(spec["ports"]))
            port.Remove("nodePort");
    }
}
