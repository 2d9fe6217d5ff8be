"""Prints the kinds and types of Kubernetes' Go source in the format that BuiltInSchemas.cs reads.

Usage: read-go-types.py GOPATH_SRC KUBERNETES_VERSION
"""
import re
import sys
from functools import cache
from pathlib import Path

SOURCE, RELEASE = Path(sys.argv[1]), sys.argv[2]
OLDEST_RELEASE = 20
META = "k8s.io/apimachinery/pkg/apis/meta/v1"
EXTENSIONS = [f"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/{version}" for version in ("v1", "v1beta1")]

SCALARS = {"string": "string", "bool": "bool", "float64": "number", "int": "int", "int32": "int", "int64": "int"}

# Types that encode themselves.
ENCODED = {
    ("k8s.io/apimachinery/pkg/api/resource", "Quantity"): "quantity",
    ("k8s.io/apimachinery/pkg/util/intstr", "IntOrString"): "intOrString",
    ("k8s.io/apimachinery/pkg/runtime", "RawExtension"): "any",
    (META, "Time"): "time",
    (META, "MicroTime"): "time",
    (META, "Duration"): "string",
    (META, "FieldsV1"): "any",
}
ENCODED |= {
    (package, name): "any"
    for package in EXTENSIONS
    for name in ("JSON", "JSONSchemaPropsOrArray", "JSONSchemaPropsOrBool", "JSONSchemaPropsOrStringArray")
}

# What subresources carry.
CARRIED = [("core/v1", name) for name in ("PodExecOptions", "PodAttachOptions", "PodPortForwardOptions")]
CARRIED += [("policy/v1", "Eviction"), ("autoscaling/v1", "Scale")]

# The aggregator's kind, which Debian does not package, and the autoscalers of servers before 1.26.
OBJECT = "kind:string? apiVersion:string? metadata:meta/v1.ObjectMeta?"
OTHER_KINDS = [
    "apiregistration.k8s.io/v1 APIService cluster apiregistration/v1.APIService",
    "autoscaling/v2beta1 HorizontalPodAutoscaler namespaced autoscaling/v2beta1.HorizontalPodAutoscaler",
    "autoscaling/v2beta2 HorizontalPodAutoscaler namespaced autoscaling/v2.HorizontalPodAutoscaler",
]
OTHER_TYPES = {
    "apiregistration/v1.APIService": f"{OBJECT} spec:apiregistration/v1.APIServiceSpec?"
    " status:apiregistration/v1.APIServiceStatus?",
    "apiregistration/v1.APIServiceSpec": "service:*apiregistration/v1.ServiceReference? group:string? version:string?"
    " insecureSkipTLSVerify:bool? caBundle:bytes? groupPriorityMinimum:int versionPriority:int",
    "apiregistration/v1.APIServiceStatus": "conditions:[]any?",
    "apiregistration/v1.ServiceReference": "namespace:string? name:string? port:*int?",
    "autoscaling/v2beta1.HorizontalPodAutoscaler": f"{OBJECT} spec:autoscaling/v2beta1.HorizontalPodAutoscalerSpec?"
    " status:any?",
    "autoscaling/v2beta1.HorizontalPodAutoscalerSpec": "scaleTargetRef:autoscaling/v1.CrossVersionObjectReference"
    " minReplicas:*int? maxReplicas:int metrics:[]autoscaling/v1.MetricSpec?",
}
CARRIED += [("autoscaling/v1", "MetricSpec")]

types = dict(OTHER_TYPES)


@cache
def declarations(package):
    """Each type's name, with its definition, its file's imports and the comments since the last declaration."""
    found = {}
    for file in sorted((SOURCE / package).glob("*.go")):
        if file.name.endswith(("_test.go", ".pb.go")):
            continue
        text = re.sub(r"^\s*/\*.*?\*/", "", file.read_text(), flags=re.S | re.M)
        imported = re.findall(r'^(?:import)?\s+(\w*) ?"(\S+)"$', text, re.M)
        imports = {alias or path.split("/")[-1]: path for alias, path in imported}
        end = 0
        for match in re.finditer(r"^type (\w+) (?:= )?(struct ?\{\}|struct \{.*?^\}|\S+)", text, re.S | re.M):
            found[match[1]] = (match[2], imports, text[end : match.start()])
            end = match.end()
    return found


def locate(name, package, imports):
    alias, _, name = name.rpartition(".")
    return (imports[alias] if alias else package), name


def describe(go, package, imports):
    if go == "[]byte":
        return "bytes"
    if match := re.match(r"\*|\[\]|map\[[\w.]+\]", go):
        return ("{}" if go.startswith("map") else match[0]) + describe(go[match.end() :], package, imports)
    return SCALARS.get(go) or named(*locate(go, package, imports))


def named(package, name):
    if (package, name) in ENCODED:
        return ENCODED[package, name]
    definition, imports, _ = declarations(package)[name]
    if not definition.startswith("struct"):
        return describe(definition, package, imports)
    key = "/".join(package.split("/")[-2:]) + "." + name
    if key not in types:
        types[key] = None  # A type may hold itself.
        types[key] = " ".join(fields(package, name))
    return key


def fields(package, name):
    definition, imports, _ = declarations(package)[name]
    if not definition.startswith("struct"):
        yield from fields(*locate(definition, package, imports))
        return
    for line in map(str.strip, definition.splitlines()[1:-1]):
        if not line or line.startswith("//"):
            continue
        match = re.match(r'(?:\w+\s+)?(\S+)\s+`.*?json:"([^"]*)"', line)
        if not match:
            sys.exit(f"{package}.{name}: cannot read {line}")
        field, *options = match[2].split(",")
        if not field:
            yield from fields(*locate(match[1].lstrip("*"), package, imports))
        elif field != "-":
            # Go leaves out a zero value under omitzero, as it does a nil pointer.
            pointer = "*" if "omitzero" in options else ""
            yield f"{field}:{pointer}{describe(match[1], package, imports)}{'?' if 'omitempty' in options else ''}"


def is_removed(package, name):
    file = SOURCE / package / "zz_generated.prerelease-lifecycle.go"
    pattern = rf"\*{name}\) APILifecycleRemoved.*\s+return 1, (\d+)"
    match = file.exists() and re.search(pattern, file.read_text())
    return match and int(match[1]) <= OLDEST_RELEASE


def kinds(package):
    group = re.search(r'GroupName = "(.*)"', (SOURCE / package / "register.go").read_text())[1]
    api_version = f"{group}/{package.split('/')[-1]}".lstrip("/")
    for name, (_, _, comments) in declarations(package).items():
        served = "+genclient\n" in comments and "+genclient:noVerbs" not in comments
        if (served or (api_version, name) == ("v1", "Binding")) and not is_removed(package, name):
            scope = "cluster" if "+genclient:nonNamespaced" in comments else "namespaced"
            yield f"{api_version} {name} {scope} {named(package, name)}"


def preference(line):
    """The core group first, and each kind's versions in the order that Kubernetes prefers them."""
    api_version, name = line.split()[:2]
    group, major, stage, minor = re.fullmatch(r"(.*?)/?v(\d+)(alpha|beta)?(\d*)", api_version).groups()
    return group == "extensions", group, name, [None, "beta", "alpha"].index(stage), -int(major), -int(minor or 0)


packages = [str(file.parent.relative_to(SOURCE)) for file in SOURCE.glob("k8s.io/api/*/v*/register.go")]
lines = OTHER_KINDS + [line for package in packages + EXTENSIONS for line in kinds(package)]
for package, name in CARRIED:
    named(f"k8s.io/api/{package}", name)

print(f"# Written by scripts/generate-kinds from the Go types of Kubernetes {RELEASE}.")
print("# Those are by The Kubernetes Authors, under Apache-2.0. Only names and types are taken.")
print(*sorted(lines, key=preference), sep="\n")
print()
print(*(f"{name}={types[name]}" for name in sorted(types)), sep="\n")
