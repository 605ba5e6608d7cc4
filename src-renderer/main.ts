import { createPinia } from 'pinia';
import { createApp } from 'vue';
import App from './App.vue';
import { useMessages } from './stores/messages';
import './styles/theme.css';
import './styles/base.css';

const app = createApp(App).use(createPinia());

// Whatever fails, in a handler or a promise, the user is told in the engine's own words.
app.config.errorHandler = (error) => useMessages().fail(error);
window.addEventListener('unhandledrejection', (event) => {
  event.preventDefault();
  useMessages().fail(event.reason);
});

// Charts measure their text once, so the font has to be there first.
void document.fonts.load('12px Inter').finally(() => app.mount('#app'));
