//go:build release && linux

package release

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

// cluster is what `kubectl apply -k` would create.
type cluster struct {
	pods     []corev1.Pod
	services []*corev1.Service
	policies []*networkingv1.NetworkPolicy
	// data holds the contents of each secret/NAME and configmap/NAME.
	data map[string]map[string]string
}

// loadCluster builds the kustomization, and decodes it strictly into the API's types.
func loadCluster(t *testing.T, dir string) cluster {
	t.Helper()
	scheme, types := runtime.NewScheme(), runtime.NewSchemeBuilder(corev1.AddToScheme, appsv1.AddToScheme, networkingv1.AddToScheme, policyv1.AddToScheme)
	check(t, types.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	k := cluster{data: map[string]map[string]string{}}
	addPods := func(name, subdomain string, replicas int32, selector *metav1.LabelSelector, template corev1.PodTemplateSpec) {
		for i := range replicas {
			pod := corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
			pod.Name, pod.Spec.Subdomain = fmt.Sprintf("%s-%d", name, i), subdomain
			if k.pods = append(k.pods, pod); !selects(t, selector, pod) {
				t.Errorf("%s does not select its own pods", name)
			}
		}
	}
	for _, resource := range must(krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), dir))(t).Resources() {
		object, _, err := decoder.Decode(must(resource.MarshalJSON())(t), nil, nil)
		if err != nil {
			t.Fatalf("%s: %v", resource.CurId(), err)
		}
		switch o := object.(type) {
		case *appsv1.Deployment:
			addPods(o.Name, "", *o.Spec.Replicas, o.Spec.Selector, o.Spec.Template)
		case *appsv1.StatefulSet:
			for _, claim := range o.Spec.VolumeClaimTemplates {
				o.Spec.Template.Spec.Volumes = append(o.Spec.Template.Spec.Volumes, corev1.Volume{Name: claim.Name})
			}
			addPods(o.Name, o.Spec.ServiceName, *o.Spec.Replicas, o.Spec.Selector, o.Spec.Template)
		case *corev1.Service:
			k.services = append(k.services, o)
		case *networkingv1.NetworkPolicy:
			k.policies = append(k.policies, o)
		case *corev1.ConfigMap:
			k.data["configmap/"+o.Name] = o.Data
		case *corev1.Secret:
			k.data["secret/"+o.Name] = map[string]string{}
			for key, value := range o.Data {
				k.data["secret/"+o.Name][key] = string(value)
			}
		}
	}
	return k
}

func selects(t *testing.T, selector *metav1.LabelSelector, pod corev1.Pod) bool {
	return selector == nil || must(metav1.LabelSelectorAsSelector(selector))(t).Matches(labels.Set(pod.Labels))
}

func (k cluster) lookUp(t *testing.T, name string) map[string]string {
	t.Helper()
	if k.data[name] == nil {
		t.Fatalf("there is no %s", name)
	}
	return k.data[name]
}

func (k cluster) environment(t *testing.T, pod corev1.Pod) map[string]string {
	env := map[string]string{}
	for _, from := range pod.Spec.Containers[0].EnvFrom {
		if from.SecretRef != nil {
			maps.Copy(env, k.lookUp(t, "secret/"+from.SecretRef.Name))
		} else {
			maps.Copy(env, k.lookUp(t, "configmap/"+from.ConfigMapRef.Name))
		}
	}
	for _, v := range pod.Spec.Containers[0].Env {
		switch from := v.ValueFrom; {
		case from == nil:
			env[v.Name] = v.Value
		case from.SecretKeyRef != nil:
			env[v.Name] = k.lookUp(t, "secret/"+from.SecretKeyRef.Name)[from.SecretKeyRef.Key]
		case from.FieldRef.FieldPath == "metadata.name":
			env[v.Name] = pod.Name
		}
	}
	return env
}

func (k cluster) container(t *testing.T, pod corev1.Pod) container {
	spec := pod.Spec.Containers[0]
	c := container{name: pod.Name, args: spec.Args, env: k.environment(t, pod), files: map[string]string{}}
	c.program, _, _ = strings.Cut(path.Base(spec.Image), ":")
	for _, service := range k.services {
		if selects(t, &metav1.LabelSelector{MatchLabels: service.Spec.Selector}, pod) {
			if c.hosts = append(c.hosts, service.Name); service.Name == pod.Spec.Subdomain {
				c.hosts = append(c.hosts, pod.Name+"."+service.Name)
			}
		}
	}
	for _, mount := range spec.VolumeMounts {
		i := slices.IndexFunc(pod.Spec.Volumes, func(v corev1.Volume) bool { return v.Name == mount.Name })
		var files map[string]string
		switch {
		case i < 0:
			t.Fatalf("%s has no volume %s", pod.Name, mount.Name)
		case pod.Spec.Volumes[i].Secret != nil:
			secret := pod.Spec.Volumes[i].Secret
			if files = k.lookUp(t, "secret/"+secret.SecretName); *secret.DefaultMode != 0o440 {
				t.Errorf("%s mounts %s with mode %o", pod.Name, mount.Name, *secret.DefaultMode)
			}
		case pod.Spec.Volumes[i].ConfigMap != nil:
			files = k.lookUp(t, "configmap/"+pod.Spec.Volumes[i].ConfigMap.Name)
		default:
			c.writable = append(c.writable, mount.MountPath)
		}
		for name, text := range files {
			c.files[path.Join(mount.MountPath, name)] = text
		}
	}
	for _, probe := range []*corev1.Probe{spec.StartupProbe, spec.LivenessProbe, spec.ReadinessProbe} {
		if probe != nil && probe.HTTPGet != nil {
			i := slices.IndexFunc(spec.Ports, func(p corev1.ContainerPort) bool { return p.Name == probe.HTTPGet.Port.String() })
			if i < 0 {
				t.Fatalf("%s has no port %s", pod.Name, probe.HTTPGet.Port.String())
			}
			scheme := map[corev1.URIScheme]string{"": "http", corev1.URISchemeHTTPS: "https"}[probe.HTTPGet.Scheme]
			c.probes = append(c.probes, fmt.Sprintf("%s://127.0.0.1:%d%s", scheme, spec.Ports[i].ContainerPort, probe.HTTPGet.Path))
		}
	}
	return c
}

func kubernetesContainers(t *testing.T, dir string) (containers []container) {
	k := loadCluster(t, dir)
	for _, pod := range k.pods {
		containers = append(containers, k.container(t, pod))
	}
	return containers
}

func TestKubernetesPodsAreConfinedAndCanStart(t *testing.T) {
	dir := deployFolder(t)
	checkShape(t, kubernetesContainers(t, dir), 2)
	k := loadCluster(t, dir)
	for _, pod := range k.pods {
		p, c := pod.Spec.SecurityContext, pod.Spec.Containers[0]
		if !*p.RunAsNonRoot || p.SeccompProfile == nil || p.FSGroup == nil ||
			*c.SecurityContext.AllowPrivilegeEscalation || !*c.SecurityContext.ReadOnlyRootFilesystem || c.SecurityContext.Capabilities.Drop[0] != "ALL" {
			t.Errorf("%s is not confined", pod.Name)
		}
		if c.ReadinessProbe == nil || c.Resources.Limits.Memory().IsZero() || c.Resources.Requests.Cpu().IsZero() {
			t.Errorf("%s needs a readiness probe, a memory limit and a CPU request", pod.Name)
		}
	}
	for _, s := range k.services {
		if s.Name != "gateway" && s.Name != "postgres" && (s.Spec.ClusterIP != corev1.ClusterIPNone || !s.Spec.PublishNotReadyAddresses) {
			t.Errorf("the name %s must give every pod's address, ready or not", s.Name)
		}
	}
}

func TestKubernetesPoliciesAdmitWhatIsNeeded(t *testing.T) {
	k := loadCluster(t, deployFolder(t))
	pod := func(name string) corev1.Pod {
		return k.pods[slices.IndexFunc(k.pods, func(p corev1.Pod) bool { return p.Name == name+"-0" })]
	}
	for _, c := range []struct {
		from, to string
		port     int32
		want     bool
	}{
		{"gateway", "reporting", 9090, true}, {"projection", "ingestion", 9090, true}, {"nats", "nats", 6222, true},
		{"allocation", "nats", 4222, true}, {"development", "postgres", 5432, true}, {"postgres", "gateway", 8080, true},
		{"gateway", "postgres", 5432, false}, {"gateway", "nats", 4222, false}, {"ingestion", "nats", 6222, false}, {"nats", "ingestion", 9090, false},
	} {
		var got bool
		for _, policy := range k.policies {
			for _, rule := range policy.Spec.Ingress {
				got = got || selects(t, &policy.Spec.PodSelector, pod(c.to)) &&
					slices.ContainsFunc(rule.Ports, func(p networkingv1.NetworkPolicyPort) bool { return p.Port.IntVal == c.port }) &&
					(rule.From == nil || slices.ContainsFunc(rule.From, func(p networkingv1.NetworkPolicyPeer) bool { return selects(t, p.PodSelector, pod(c.from)) }))
			}
		}
		if got != c.want {
			t.Errorf("%s to %s:%d: allowed is %v", c.from, c.to, c.port, got)
		}
	}
}

func TestKubernetesRehearsal(t *testing.T) { rehearse(t, kubernetesContainers) }
