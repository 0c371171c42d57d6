{# The page in Solara, as one Vue 2 widget. Jinja fills it in, and there is no build step. #}
<template>
  <div><component v-if="backend" :is="page" :backend="backend" :embedded="<<< embedded | tojson }}"/></div>
</template>

<script>
module.exports = <<< script }}.widget(<<< embedded | tojson }});
</script>

<style id="classroom">
{% include "styles.css" %}
/* The page has its own notice of a lost connection, in place of Solara's. */
html:has(.classroom.fills) :is(.v-overlay, .v-dialog__content, .v-alert) { display: none !important; }
</style>
