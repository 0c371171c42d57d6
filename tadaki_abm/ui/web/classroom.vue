{# Jinja joins the files of this folder into one Vue 2 component; there is no build step.
   views/ is the markup, parts/ the behaviour of each view, and drawing/ paints the canvases,
   together with plots/web/, which a replay uses too. #}
<template>
  <div class="classroom" tabindex="-1" data-lm-suppress-shortcuts="true"
       :class="['is-' + theme, 'shows-' + view, 'panel-' + panel, showsRing && 'on-' + road.shape, embedded ? 'in-cell' : 'fills']">
    <div v-if="trouble" class="notice trouble" role="alert" data-testid="trouble">
      <p>{{ trouble }} <template v-if="!embedded">A reload keeps your settings, answers and points.</template></p>
      <button v-if="!embedded" @click="reloadPage">Reload</button>
    </div>
    <p v-if="!catalogue" class="waiting">{{ message || "Starting the ring…" }}</p>
    <template v-else>
      {% include "views/header.html" %}
      <main v-if="showsRing" class="lab live" :class="view === 'lessons' && 'at-' + (lessonStage || 'list')">
        {% include "views/stage.html" %}
        <aside class="card side" tabindex="0" :aria-label="tabLabel(view) === 'Road' ? 'Controls' : views[view]">
          {% include "views/lessons.html" %}
          {% include "views/wheel.html" %}
        </aside>
        {% include "views/instruments.html" %}
      </main>
      {% include "views/explore.html" %}
      {% include "views/measured.html" %}
    </template>
  </div>
</template>

<script>
module.exports = <<< script }}.classroom(<<< embedded | tojson }});
</script>

<style id="classroom">
{% include "theme.css" %}
{% include "layout.css" %}
{% include "small.css" %}
</style>
